namespace Probabilistic.Tests;

/// <summary>The midpoint rule, for exact posteriors and evidences.</summary>
internal static class Integrals
{
    public static double Over(double min, double max, Func<double, double> function, int cells = 60) =>
        Enumerable.Range(0, cells).Sum(cell => function(min + (max - min) * (cell + 0.5) / cells))
        * (max - min)
        / cells;

    public static double Normal(double value, double mean, double sd) =>
        MathNet.Numerics.Distributions.Normal.PDF(mean, sd, value);
}
