using System.Globalization;

namespace Probabilistic.Tests;

public class ConvergenceTests
{
    private static readonly Dictionary<string, double[]> FromR = File.ReadLines(
            Path.Combine(Records.Repository, "tests", "Probabilistic.Tests", "Results", "convergence.txt")
        )
        .Skip(1)
        .Select(line => line.Split(' '))
        .ToDictionary(
            cells => cells[0],
            cells => cells[1..].Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)).ToArray()
        );

    public static TheoryData<string> Names => [.. FromR.Keys];

    [Theory, MemberData(nameof(Names))]
    public void DiagnosticsMatchThePosteriorPackage(string name)
    {
        var (row, draws) = (FromR[name], FromR[name][5..]);
        var marginal = new Marginal([.. draws.Chunk(draws.Length / (int)row[0])], []);
        Assert.Equal(
            row[1..5],
            [marginal.RHat, marginal.Ess, marginal.TailEss, marginal.MonteCarloError],
            (expected, actual) => Math.Abs(actual / expected - 1) < 1e-8
        );
    }

    [Fact]
    public void AutocorrelationIsTheSumOfLaggedProducts()
    {
        var marginal = new Marginal(
            [
                [1, 2, 3, 4],
            ],
            []
        );
        Assert.Equal([1, 0.25, -0.3, -0.45], marginal.Autocorrelation(int.MaxValue), (expected, actual) =>
            Math.Abs(actual - expected) < 1e-12
        );
        Assert.Equal(2, marginal.Autocorrelation(1).Length);
        Assert.Throws<ArgumentOutOfRangeException>(() => marginal.Autocorrelation(-1));
    }

    [Fact]
    public void SummariesPoolTheChains()
    {
        var marginal = new Marginal(
            [
                [1, 2, 3],
                [4, 5],
            ],
            []
        );
        Assert.Equal([3, 3, 1, 5], [marginal.Mean, marginal.Quantile(0.5), marginal.Quantile(0), marginal.Quantile(1)]);
        Assert.Throws<ArgumentOutOfRangeException>(() => marginal.Quantile(1.5));
    }

    [Fact]
    public void ChainsFrozenApartDoNotLookMixed()
    {
        var marginal = new Marginal(
            [
                [.. Enumerable.Repeat(1.0, 100)],
                [.. Enumerable.Repeat(2.0, 100)],
            ],
            []
        );
        Assert.True(marginal.RHat > 2);
        Assert.InRange(marginal.Ess, 0, 10);
        Assert.Equal([1, 1], marginal.Autocorrelation(1));
    }
}
