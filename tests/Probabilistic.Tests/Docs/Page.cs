using System.Reflection;
using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Probabilistic.Tests;

/// <summary>A page of the manual, whose C# blocks make one program.</summary>
internal sealed partial class Page(string name)
{
    // A console project's implicit usings, and a console of the program's own, since tests run side by side.
    private const string Surroundings = """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Threading;

        static class Console
        {
            public static readonly StringWriter Out = new(System.Globalization.CultureInfo.InvariantCulture) { NewLine = "\n" };
            public static event ConsoleCancelEventHandler CancelKeyPress { add { } remove { } }
            public static void WriteLine(object value) => Out.WriteLine(value);
        }
        """;

    private static readonly MetadataReference[] References =
    [
        .. ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!)
            .Split(Path.PathSeparator)
            .Where(file => Path.GetFileName(file).Split('.') is ["System" or "MathNet", ..] or ["Probabilistic", "dll"])
            .Select(file => MetadataReference.CreateFromFile(file)),
    ];

    public static string Root { get; } = Above(AppContext.BaseDirectory);

    public static Page Readme { get; } = new("README.md");

    public static Page Guide { get; } = new("docs/guide.md");

    public string Text { get; } = File.ReadAllText(Path.Combine(Root, name));

    private bool StandsAlone { get; } = name is "README.md" or "docs/guide.md";

    public IEnumerable<string> Blocks(string language) =>
        Fenced().Matches(Text).Where(block => block.Groups[1].Value == language).Select(block => block.Groups[2].Value);

    /// <summary>The reference pages go on from the README, whose model they use.</summary>
    public CSharpCompilation Compile(Func<string, string>? edit = null)
    {
        var units = (StandsAlone ? Blocks("csharp") : Readme.Blocks("csharp").Concat(Blocks("csharp")))
            .Select(block => SyntaxFactory.ParseCompilationUnit(edit?.Invoke(block) ?? block))
            .ToArray();
        var members = units.SelectMany(unit => unit.Members).OrderBy(member => member is not GlobalStatementSyntax);
        var program = string.Concat(
            units.SelectMany(unit => unit.Usings).Concat<SyntaxNode>(members).Select(node => node.ToFullString())
        );
        return CSharpCompilation.Create(
            "Page",
            [CSharpSyntaxTree.ParseText(program), CSharpSyntaxTree.ParseText(Surroundings)],
            References,
            new(OutputKind.ConsoleApplication, nullableContextOptions: NullableContextOptions.Enable)
        );
    }

    /// <summary>What the program prints, if its relative paths start from a folder.</summary>
    public string Run(string folder)
    {
        using var image = new MemoryStream();
        var emitted = Compile(block => RelativePath().Replace(block, $"{folder.Replace('\\', '/')}/")).Emit(image);
        Assert.True(emitted.Success, string.Join('\n', emitted.Diagnostics));
        var assembly = Assembly.Load(image.ToArray());
        assembly.EntryPoint!.Invoke(null, [Array.Empty<string>()]);
        return assembly.GetType("Console")!.GetField("Out")!.GetValue(null)!.ToString()!;
    }

    private static string Above(string folder) =>
        File.Exists(Path.Combine(folder, "Probabilistic.sln"))
            ? folder
            : Above(
                Path.GetDirectoryName(folder)
                    ?? throw new DirectoryNotFoundException("The tests must run inside the repository.")
            );

    [GeneratedRegex(@"^```(\w+)\n(.*?)^```", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex Fenced();

    [GeneratedRegex("""(?<=")(?=\w+/)""")]
    private static partial Regex RelativePath();
}
