namespace Probabilistic.Tests;

/// <summary>Checks draws against a distribution function.</summary>
internal static class GoodnessOfFit
{
    private const double FalseAlarms = 1e-6;

    /// <summary>
    /// The Dvoretzky–Kiefer–Wolfowitz bound on the gap between the two distribution functions, which holds for counts
    /// too.
    /// </summary>
    public static double Bound(int draws) => Math.Sqrt(Math.Log(2 / FalseAlarms) / (2 * draws));

    public static void AssertFits(IEnumerable<double> draws, Func<double, double> cdf)
    {
        double[] sorted = [.. draws.Order()];
        Assert.All([sorted[0], sorted[^1]], draw => Assert.True(double.IsFinite(draw)));
        for (var index = 0; index < sorted.Length; index += sorted.Length / 200)
        {
            var last = index;
            while (last + 1 < sorted.Length && sorted[last + 1] == sorted[index])
                last++;
            Assert.InRange(
                cdf(sorted[index]) - (last + 1.0) / sorted.Length,
                -Bound(sorted.Length),
                Bound(sorted.Length)
            );
        }
    }
}
