using System.Globalization;
using System.Text.Json.Nodes;
using static Probabilistic.Tests.KeptRuns;

namespace Probabilistic.Tests;

/// <summary>Unfinished runs as other releases saved them, which must resume to the exact answers.</summary>
public sealed class KeptStateTests : FolderTest
{
    public static TheoryData<int, string> SamplerFiles => Files(Chains.Keys);

    public static TheoryData<int, string> FitFiles => Files(Fits.Keys);

    [Theory, MemberData(nameof(SamplerFiles))]
    public void A_sampler_keeps_its_draws_and_reaches_the_posterior(int format, string name)
    {
        var document = Opened(format, name);
        var chain = (format == 1 ? document["state"]! : document)["chains"]![0]!;
        double[] kept = [.. chain["record"]!["draws"]!.AsArray().Select(draw => (double)draw!)];

        var posterior = (Chains[name] with { StateFile = In("state") }).Run(ModelOf(name));
        Assert.Equal((true, 7), (posterior.IsComplete, posterior.Seed));
        Assert.Equal(kept, posterior.Record.Chains[0].Draws[..kept.Length]);
        AssertExact(name, posterior);
    }

    [Theory, MemberData(nameof(FitFiles))]
    public void A_fit_keeps_its_iterates_and_reaches_the_maximum(int format, string name)
    {
        var document = Opened(format, name);
        var iterates =
            format == 1
                ? document["state"]!["searches"]![0]!["course"]!.AsArray().Select(point => point!["values"])
                : document["searches"]![0]!["trace"]!.AsArray();
        double[] kept = [.. iterates.Select(point => (double)point![1]!)];

        var fit = (Fits[name] with { StateFile = In("state") }).Run(Level());
        Assert.Equal(kept, fit.Parameters["sd"].Course.Take(kept.Length));
        AssertExact(name, fit);
    }

    [Fact]
    public void A_validation_loads_with_the_figures_that_it_had() =>
        Assert.Equal(
            File.ReadAllText(FormatTests.Fixture("level.validation.txt")).Replace("on columns", "vectorised").TrimEnd(),
            Validation.Load(FormatTests.Fixture("level.validation")).ToString().ReplaceLineEndings("\n").TrimEnd()
        );

    [Fact]
    public void Every_part_of_the_language_has_the_digest_that_it_had()
    {
        var rows = File.ReadAllLines(FormatTests.Fixture("digests.csv")).Select(line => line.Split(',')).ToArray();
        Assert.Equal(KeptVocabulary.Models.Keys, rows.Select(row => row[0]));
        Assert.All(rows, row =>
        {
            var sums = Array.ConvertAll(row[2..], cell => double.Parse(cell, CultureInfo.InvariantCulture));
            var kept = new ModelDigest(row[1], sums[0], sums[1]);
            Assert.True(kept.Matches(DigestTests.Of(KeptVocabulary.Models[row[0]])), row[0]);
        });
    }

    internal static void AssertExact(string name, Posterior posterior)
    {
        foreach (var (parameter, mean) in name == "tempered-panel" ? PanelMeans() : LevelMeans())
        {
            var marginal = posterior.Parameters[parameter];
            Assert.Equal(1200, marginal.Draws.Count);
            Assert.InRange(marginal.Ess, 100, double.PositiveInfinity);
            Assert.Equal(mean, marginal.Mean, 4.5 * marginal.Sd / Math.Sqrt(marginal.Ess));
        }

        if (Chains[name] is TemperedSmc && name != "tempered-panel")
            Assert.Equal(LevelEvidence(), posterior.LogEvidence, 4.5 * posterior.LogEvidenceError);
    }

    /// <summary>To a twentieth of a standard error, and to half of one where the search itself is random.</summary>
    internal static void AssertExact(string name, Fit fit)
    {
        var mean = Readings.Average();
        var variance = Readings.Average(y => (y - mean) * (y - mean));
        var tolerance = (name == "psaem" ? 0.5 : 0.05) * Math.Sqrt(variance / Readings.Length);
        Assert.True(fit.IsComplete);
        Assert.Equal(mean, fit.Parameters["mean"].Value, tolerance);
        Assert.Equal(Math.Sqrt(variance - StateVariance), fit.Parameters["sd"].Value, tolerance / Math.Sqrt(2));
    }

    private static TheoryData<int, string> Files(IEnumerable<string> names)
    {
        TheoryData<int, string> rows = [];
        foreach (var name in names)
        {
            if (File.Exists(Stored.Kept(1, $"{name}.state")))
                rows.Add(1, name);
            rows.Add(2, name);
        }

        return rows;
    }

    /// <summary>A record's average is normal about the mean, with the variance 1 + 1.25 / 4.</summary>
    private static (string, double)[] PanelMeans()
    {
        const double Precision = 4 / (1 + 1.25 / 4);
        return [("mean", Readings.Average() * Precision / (Precision + 1.0 / 4))];
    }

    private static (string, double)[] LevelMeans()
    {
        var grid = LevelGrid();
        var total = grid.Sum(cell => cell.Mass);
        return
        [
            ("mean", grid.Sum(cell => cell.Mass * cell.Mean) / total),
            ("sd", grid.Sum(cell => cell.Mass * cell.Sd) / total),
        ];
    }

    private static double LevelEvidence() => Math.Log(LevelGrid().Sum(cell => cell.Mass));

    /// <summary>Prior × likelihood, on a grid of the mean and the log of the sd.</summary>
    private static (double Mean, double Sd, double Mass)[] LevelGrid()
    {
        const double Step = 0.04;
        static double LogNormalDensity(double deviation, double variance) =>
            -0.5 * (deviation * deviation / variance + Math.Log(Math.Tau * variance));
        static double Mass(double mean, double logSd)
        {
            var variance = Math.Exp(2 * logSd) + StateVariance;
            var logPrior = LogNormalDensity(mean, 4) + LogNormalDensity(logSd, 0.25);
            return Step * Step * Math.Exp(logPrior + Readings.Sum(y => LogNormalDensity(y - mean, variance)));
        }

        var axis = Enumerable.Range(-100, 201).Select(place => place * Step).ToArray();
        return [.. axis.SelectMany(_ => axis, (mean, logSd) => (mean, Math.Exp(logSd), Mass(mean, logSd)))];
    }

    /// <summary>Leaves a copy to resume from.</summary>
    private JsonNode Opened(int format, string name)
    {
        File.Copy(Stored.Kept(format, $"{name}.state"), In("state"));
        return JsonNode.Parse(File.ReadAllLines(In("state"))[1])!;
    }
}
