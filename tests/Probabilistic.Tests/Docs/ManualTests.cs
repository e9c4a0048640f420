using System.Globalization;
using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Diagnostics;
using Probabilistic.Analyzers;

namespace Probabilistic.Tests;

public sealed partial class ManualTests
{
    /// <summary>Another vector width rounds differently and so takes another random path: figures agree only as two independent runs do.</summary>
    [Fact]
    public void The_readme_prints_what_it_shows()
    {
        const double TwoRuns = 4 * 1.42, LogLikelihoodSd = 0.35, TailOverMeanError = 4;
        string shown = Page.Readme.Blocks("text").First(), printed = Page.Readme.Run();
        Assert.True(Words(shown) == Words(printed), $"The README's program prints:\n{printed}");

        Assert.Equal(Figures(shown, "Log-likelihood")[0], Figures(printed, "Log-likelihood")[0], TwoRuns * LogLikelihoodSd);
        foreach (var parameter in (string[])["q ", "r "])
        {
            // The columns are the mean, the sd, three quantiles, and the ESS.
            double[] expected = Figures(shown, parameter), actual = Figures(printed, parameter);
            var error = expected[1] / Math.Sqrt(expected[5]);
            for (var column = 0; column < 5; column++) Assert.Equal(expected[column], actual[column], TwoRuns * error * (column is 1 or 4 ? TailOverMeanError : 1.3));
        }
    }

    [Theory]
    [InlineData("docs/streams.md")]
    [InlineData("docs/models.md")]
    [InlineData("docs/prediction.md")]
    [InlineData("docs/methods.md")]
    [InlineData("docs/long-runs.md")]
    [InlineData("docs/plots.md")]
    [InlineData("docs/results.md")]
    public async Task The_code_of_a_page_compiles_without_warnings(string name)
    {
        var page = new Page(name);
        var diagnostics = await page.Compile().WithAnalyzers([new DroppedValueAnalyzer(), new RandomInModelAnalyzer()]).GetAllDiagnosticsAsync();

        Assert.NotEmpty(page.Blocks("csharp"));
        Assert.Empty(diagnostics.Where(diagnostic => diagnostic.Severity >= DiagnosticSeverity.Warning).Select(diagnostic => $"{diagnostic}"));
    }

    private static string Words(string output) => string.Join(' ', Number().Replace(output, "#").Split((char[])[' ', '\n'], StringSplitOptions.RemoveEmptyEntries));

    private static double[] Figures(string output, string lineStart) =>
        [.. Number().Matches(output.Split('\n').Single(line => line.StartsWith(lineStart, StringComparison.Ordinal))).Select(figure => double.Parse(figure.Value, CultureInfo.InvariantCulture))];

    [GeneratedRegex(@"-?\d+(\.\d+)?")]
    private static partial Regex Number();
}
