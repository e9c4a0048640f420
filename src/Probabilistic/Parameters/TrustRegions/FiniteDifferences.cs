using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>The gradient and curvature of a function without noise, by steps that adapt to it.</summary>
internal sealed class FiniteDifferences
{
    // Differences are taken over this share of a parameter's standard error, as the curvature last showed it.
    private const double DifferenceShare = 0.01;

    /// <summary>The step in each coordinate, which the next expansion starts from.</summary>
    public double[]? Steps { get; set; }

    /// <summary>The local quadratic, with differences adapted to it.</summary>
    public Quadratic? Expand(Func<double[], double> function, Point at, double value)
    {
        Steps ??=
        [
            .. at.Unconstrained.Select(
                (unconstrained, index) =>
                    at.Bounds[index].IsBounded ? 1e-3 : 1e-4 * Math.Max(Math.Abs(unconstrained), 1e-2)
            ),
        ];
        for (var attempt = 0; attempt < 6; attempt++)
        {
            var used = Steps;
            if (Quadratic.ByDifferences(function, at.Unconstrained, value, used) is not { } local)
            {
                Steps = [.. used.Select(step => step / 30)];
                continue;
            }

            Steps = [.. used.Select((step, index) => AdaptedDifference(local, at, index, step))];
            var wereApt = Steps.Zip(used).All(pair => pair.First / pair.Second is > 0.03 and < 30);
            if (wereApt || attempt >= 3)
                return local;
        }

        Steps = null;
        return null;
    }

    private static double AdaptedDifference(Quadratic local, Point at, int index, double last)
    {
        var longest = at.Bounds[index].IsBounded ? 0.02 : Math.Min(100 * last, 1 + Math.Abs(at.Unconstrained[index]));
        return Math.Min(DifferenceShare / Math.Sqrt(Math.Abs(local.Curvature[index, index])), longest);
    }
}
