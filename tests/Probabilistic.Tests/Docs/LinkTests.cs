using System.Text.RegularExpressions;

namespace Probabilistic.Tests;

public sealed partial class LinkTests
{
    public static TheoryData<string> Pages =>
        [
            "README.md",
            .. Directory
                .GetFiles(Path.Combine(Page.Root, "docs"), "*.md")
                .Select(file => $"docs/{Path.GetFileName(file)}")
                .Order(),
        ];

    [Theory]
    [MemberData(nameof(Pages))]
    public void Every_relative_link_resolves(string name) => Assert.Empty(BrokenLinks(name, new Page(name).Text));

    [Fact]
    public void A_missing_file_or_heading_is_found()
    {
        const string Text = """
            [a](../README.md#use-it-on-your-data) [b](../src) [c](https://example.org/page) `x[0](code)`
            ![d](absent.svg) [e](../README.md#absent) [f](#absent)
            """;
        Assert.Equal(["absent.svg", "../README.md#absent", "#absent"], BrokenLinks("docs/methods.md", Text));
    }

    private static IEnumerable<string> BrokenLinks(string name, string text) =>
        RelativeLink()
            .Matches(Code().Replace(text, ""))
            .Select(link => link.Groups[1].Value)
            .Where(target => !Resolves(Path.Combine(Page.Root, name), target));

    private static bool Resolves(string page, string target)
    {
        var parts = target.Split('#', 2);
        var file = parts[0] == "" ? page : Path.Combine(Path.GetDirectoryName(page)!, parts[0]);
        return parts is [_, var anchor] ? File.Exists(file) && Anchors(file).Contains(anchor) : Path.Exists(file);
    }

    /// <summary>The names that GitHub gives to a page's headings.</summary>
    private static IEnumerable<string> Anchors(string file) =>
        Heading()
            .Matches(File.ReadAllText(file))
            .Select(heading => Punctuation().Replace(heading.Groups[1].Value, ""))
            .Select(words => words.Replace(' ', '-').ToLowerInvariant());

    [GeneratedRegex(@"\]\((?!\w+:)([^)\s]+)")]
    private static partial Regex RelativeLink();

    [GeneratedRegex("```.*?```|`[^`]*`", RegexOptions.Singleline)]
    private static partial Regex Code();

    [GeneratedRegex("^#+ (.+)$", RegexOptions.Multiline)]
    private static partial Regex Heading();

    [GeneratedRegex(@"[^\w -]")]
    private static partial Regex Punctuation();
}
