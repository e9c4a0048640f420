using System.Globalization;
using System.Text.Json.Nodes;
using static Probabilistic.Tests.KeptRuns;

namespace Probabilistic.Tests;

/// <summary>Unfinished runs as release 0.2.0 saved them, which must resume to the exact answers.</summary>
public sealed class KeptStateTests : FolderTest
{
    public static TheoryData<string> SamplerNames => [.. Chains.Keys];

    public static TheoryData<string> FitNames => [.. Fits.Keys];

    [Theory, MemberData(nameof(SamplerNames))]
    public void A_sampler_keeps_its_draws_and_reaches_the_posterior(string name)
    {
        var chain = Opened(name)["chains"]![0]!;
        double[] kept = [.. chain["record"]!["draws"]!.AsArray().Select(draw => (double)draw!)];

        var posterior = (Chains[name] with { StateFile = In("state") }).Run(ModelOf(name));
        Assert.Equal((true, 7), (posterior.IsComplete, posterior.Seed));
        Assert.Equal(kept, posterior.Record.Chains[0].Draws[..kept.Length]);
        AssertExact(name, posterior);
    }

    [Theory, MemberData(nameof(FitNames))]
    public void A_fit_keeps_its_iterates_and_reaches_the_maximum(string name)
    {
        var iterates = Opened(name)["searches"]![0]!["course"]!.AsArray();
        double[] kept = [.. iterates.Select(point => (double)point!["values"]![1]!)];

        var fit = (Fits[name] with { StateFile = In("state") }).Run(Level());
        Assert.Equal(kept, fit.Parameters["sd"].Course.Take(kept.Length));
        AssertExact(fit);
    }

    [Fact]
    public void A_validation_loads_with_the_figures_that_it_had() =>
        Assert.Equal(
            File.ReadAllText(FormatTests.Fixture("level.validation.txt")).TrimEnd(),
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
    }

    /// <summary>To a twentieth of a standard error, which is about 0.3 and 0.2.</summary>
    internal static void AssertExact(Fit fit)
    {
        var mean = Readings.Average();
        var variance = Readings.Average(y => (y - mean) * (y - mean));
        Assert.True(fit.IsComplete);
        Assert.Equal(mean, fit.Parameters["mean"].Value, 0.015);
        Assert.Equal(Math.Sqrt(variance - StateVariance), fit.Parameters["sd"].Value, 0.01);
    }

    /// <summary>A record's average is normal about the mean, with the variance 1 + 1.25 / 4.</summary>
    private static (string, double)[] PanelMeans()
    {
        const double Precision = 4 / (1 + 1.25 / 4);
        return [("mean", Readings.Average() * Precision / (Precision + 1.0 / 4))];
    }

    /// <summary>By sums over a grid of the mean and the log of the sd.</summary>
    private static (string, double)[] LevelMeans()
    {
        static double Density(double mean, double logSd)
        {
            var variance = Math.Exp(2 * logSd) + StateVariance;
            var misfit = Readings.Sum(y => (y - mean) * (y - mean) / variance + Math.Log(variance));
            return Math.Exp(-0.5 * (misfit + mean * mean / 4 + logSd * logSd / 0.25));
        }

        var axis = Enumerable.Range(-100, 201).Select(step => step / 25.0).ToArray();
        var grid = axis.SelectMany(_ => axis, (mean, logSd) => (mean, logSd, weight: Density(mean, logSd))).ToArray();
        var total = grid.Sum(cell => cell.weight);
        return
        [
            ("mean", grid.Sum(cell => cell.weight * cell.mean) / total),
            ("sd", grid.Sum(cell => cell.weight * Math.Exp(cell.logSd)) / total),
        ];
    }

    /// <summary>Leaves a copy to resume from.</summary>
    private JsonNode Opened(string name)
    {
        File.Copy(FormatTests.Fixture($"{name}.state"), In("state"));
        return JsonNode.Parse(File.ReadAllLines(In("state"))[1])!["state"]!;
    }
}
