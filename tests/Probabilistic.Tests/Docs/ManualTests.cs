using System.Globalization;
using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Diagnostics;
using Probabilistic.Analyzers;

namespace Probabilistic.Tests;

public sealed partial class ManualTests : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("probabilistic-manual-");

    public static TheoryData<string> PagesWithCode =>
        [
            .. Directory
                .GetFiles(Path.Combine(Page.Root, "docs"), "*.md")
                .Select(file => $"docs/{Path.GetFileName(file)}")
                .Where(name => new Page(name).Blocks("csharp").Any())
                .Order(),
        ];

    /// <summary>
    /// Another vector width rounds differently and so takes another random path: figures agree only as two independent
    /// runs do.
    /// </summary>
    [Fact]
    public void The_readme_goes_from_a_semicolon_file_with_a_title_to_what_it_shows()
    {
        const double TwoRuns = 4 * 1.42,
            TailOverMeanError = 4;
        File.WriteAllLines(
            Path.Combine(folder.CreateSubdirectory("examples/Nile").FullName, "nile.csv"),
            [
                "The Nile at Aswan;",
                "Year;Flow",
                .. Cases.NileFlow.Select((flow, index) => FormattableString.Invariant($"{1871 + index};{flow},0")),
            ]
        );
        string shown = Page.Readme.Blocks("text").First(),
            printed = Page.Readme.Run(folder.FullName);
        Assert.Contains(">level<", File.ReadAllText(Path.Combine(folder.FullName, "reports", "level.svg")));
        Assert.Contains("<svg", File.ReadAllText(Path.Combine(folder.FullName, "reports", "nile.html")));
        Assert.True(Words(shown) == Words(printed), $"The README's program prints:\n{printed}");

        Assert.Equal(Figures(shown, "Log-likelihood"), Figures(printed, "Log-likelihood"));
        foreach (var parameter in (string[])["q ", "r "])
        {
            // The columns are the mean, the sd, three quantiles, and the ESS.
            double[] expected = Figures(shown, parameter),
                actual = Figures(printed, parameter);
            var error = expected[1] / Math.Sqrt(expected[5]);
            for (var column = 0; column < 5; column++)
                Assert.Equal(
                    expected[column],
                    actual[column],
                    TwoRuns * error * (column is 1 or 4 ? TailOverMeanError : 1.3)
                );
        }
    }

    /// <summary>Figures from exact likelihoods must be those shown. Other tests cover the accuracy of the samplers.</summary>
    [Fact]
    public void The_guide_runs_and_prints_what_it_shows()
    {
        File.Copy(
            Path.Combine(Page.Root, "examples", "Nile", "nile.csv"),
            Path.Combine(folder.CreateSubdirectory("data").FullName, "nile.csv")
        );
        string shown = string.Concat(Page.Guide.Blocks("text")),
            printed = Page.Guide.Run(folder.FullName);

        Assert.True(Words(shown) == Words(printed), $"The guide's program prints:\n{printed}");
        foreach (
            var line in (string[])
                [
                    "drift ",
                    "95% interval",
                    "drifting",
                    "steady",
                    "pump",
                    "outlet",
                    "RMS",
                    "release",
                    "turnover",
                    "Half-life",
                ]
        )
            Assert.Equal(Figures(shown, line), Figures(printed, line));
        Assert.Equal(
            ["draws.csv", "forecast.svg", "level.svg", "nile.html", "nile.posterior", "rates.svg"],
            folder.CreateSubdirectory("reports").GetFiles().Select(file => file.Name).Order()
        );
    }

    [Fact]
    public void The_sampler_of_the_methods_page_finds_the_posterior_mean()
    {
        // Five times the error of a mean of 4,500 draws that are worth 100 independent ones.
        const double Sds = 0.5;
        File.Copy(
            Path.Combine(Page.Root, "examples", "Nile", "nile.csv"),
            Path.Combine(folder.CreateSubdirectory("examples/Nile").FullName, "nile.csv")
        );
        var printed = new Page("docs/methods.md").Run(folder.FullName);

        var posterior = Figures(printed, "q ");
        Assert.Equal(posterior[0], Figures(printed, "Mean of q")[0], Sds * posterior[1]);
    }

    [Theory]
    [MemberData(nameof(PagesWithCode))]
    public async Task The_code_of_a_page_compiles_without_warnings(string name)
    {
        var page = new Page(name);
        var diagnostics = await page.Compile()
            .WithAnalyzers([new DroppedValueAnalyzer(), new RandomInModelAnalyzer()])
            .GetAllDiagnosticsAsync();

        Assert.Empty(
            diagnostics
                .Where(diagnostic => diagnostic.Severity >= DiagnosticSeverity.Warning)
                .Select(diagnostic => $"{diagnostic}")
        );
    }

    public void Dispose() => folder.Delete(recursive: true);

    private static string Words(string output) =>
        string.Join(
            ' ',
            Number().Replace(output, "#").Split((char[])[' ', '\n'], StringSplitOptions.RemoveEmptyEntries)
        );

    private static double[] Figures(string output, string lineStart) =>
        [
            .. Number()
                .Matches(output.Split('\n').Last(line => line.StartsWith(lineStart, StringComparison.Ordinal)))
                .Select(figure => double.Parse(figure.Value, CultureInfo.InvariantCulture)),
        ];

    [GeneratedRegex(@"-?\d+(\.\d+)?")]
    private static partial Regex Number();
}
