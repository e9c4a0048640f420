using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Damped Newton ascent on a function without noise, by finite differences, so that it serves both executors.
/// MathNet's minimisers stop at a value that is not finite; here that only shortens the step.
/// </summary>
internal sealed class Maximiser(ParameterSpace space)
{
    // Differences are taken over this share of a parameter's standard error, as the curvature last showed it.
    private const double DifferenceShare = 0.01;

    /// <summary>
    /// The most that a bounded parameter moves at once on its logarithmic scale, beyond which a quadratic says nothing.
    /// </summary>
    private const double LongestLogStep = 2;

    /// <summary>The step in each coordinate, which the next expansion starts from.</summary>
    public double[]? Differences { get; set; }

    /// <summary>Whether the latest climb ended because nothing more was to be gained.</summary>
    public bool HasConverged { get; private set; }

    /// <summary>
    /// The Newton step. A parameter near a bound asks for an endless step on its logarithmic scale, which must not hold
    /// back the others: it takes the longest allowed, or none once that gains less than <paramref name="negligible"/>.
    /// </summary>
    public static Vector<double> Step(Quadratic local, Point from, double damping, double negligible)
    {
        var step = Vector<double>.Build.Dense(from.Unconstrained.Length);
        List<int> moving = [.. Enumerable.Range(0, step.Count)];
        while (moving.Count > 0)
        {
            foreach (var (index, move) in moving.Zip(local.Restricted([.. moving]).Ascent(damping)))
                step[index] = move;
            var worst = moving.MaxBy(index => from.Bounds[index].IsBounded ? Math.Abs(step[index]) : 0);
            var length = Math.Abs(step[worst]) / LongestLogStep;
            if (!from.Bounds[worst].IsBounded || length <= 1)
                break;
            if (Math.Abs(local.Curvature[worst, worst]) > 1)
                return step / length;
            var sinks =
                from.Bounds[worst].HasMin && from.Bounds[worst].HasMax
                    ? local.Gradient[worst] * from.Unconstrained[worst] > 0
                    : local.Gradient[worst] < 0 == from.Bounds[worst].HasMin;
            step[worst] =
                sinks && Math.Abs(local.Gradient[worst]) < negligible
                    ? 0
                    : Math.Sign(local.Gradient[worst]) * LongestLogStep / 2;
            moving.Remove(worst);
        }

        return step;
    }

    public Point Climb(Func<Point, double> objective, Point from, int mostRounds, double tolerance)
    {
        var function = space.OnUnconstrainedScale(objective);
        var height = objective(from);
        var negligible = 1e-3 * tolerance;
        HasConverged = false;
        for (var round = 0; round < mostRounds && !HasConverged; round++)
        {
            if (Expand(function, from, height) is not { } local)
                break;
            var best = Improve(function, local, from, height, negligible);
            var gain = best.Height - height;
            height = best.Height;
            HasConverged = gain < tolerance;

            // A gain too small to matter is not taken, or a parameter on a bound would sink for ever on its logarithmic
            // scale.
            if (gain > negligible)
                from = space.AtUnconstrained([.. best.Position]);
        }

        return from;
    }

    /// <summary>The local quadratic, with differences adapted to it.</summary>
    public Quadratic? Expand(Func<double[], double> function, Point at, double value)
    {
        Differences ??=
        [
            .. at.Unconstrained.Select(
                (unconstrained, index) =>
                    at.Bounds[index].IsBounded ? 1e-3 : 1e-4 * Math.Max(Math.Abs(unconstrained), 1e-2)
            ),
        ];
        for (var attempt = 0; attempt < 6; attempt++)
        {
            var used = Differences;
            if (Quadratic.ByDifferences(function, at.Unconstrained, value, used) is not { } local)
            {
                Differences = [.. used.Select(step => step / 30)];
                continue;
            }

            Differences = [.. used.Select((step, index) => AdaptedDifference(local, at, index, step))];
            var wereApt = Differences.Zip(used).All(pair => pair.First / pair.Second is > 0.03 and < 30);
            if (wereApt || attempt >= 3)
                return local;
        }

        Differences = null;
        return null;
    }

    private static double AdaptedDifference(Quadratic local, Point at, int index, double last)
    {
        var longest = at.Bounds[index].IsBounded ? 0.02 : Math.Min(100 * last, 1 + Math.Abs(at.Unconstrained[index]));
        return Math.Min(DifferenceShare / Math.Sqrt(Math.Abs(local.Curvature[index, index])), longest);
    }

    /// <summary>Damps the Newton step until it gains, and then doubles it while it goes on gaining.</summary>
    private static LineEnd Improve(
        Func<double[], double> function,
        Quadratic local,
        Point from,
        double height,
        double negligible
    )
    {
        var origin = Vector<double>.Build.DenseOfArray(from.Unconstrained);
        var best = new LineEnd(origin, height);
        for (var damping = 1e-9; damping < 1e9 && best.Height == height; damping = Math.Max(30 * damping, 1e-5))
        {
            var step = Step(local, from, damping, negligible);
            for (var length = 1.0; length <= 8; length *= 2)
            {
                var position = origin + length * step;
                var tried = function([.. position]);
                if (!(tried > best.Height))
                    break;
                best = new LineEnd(position, tried);
            }

            if (step * local.Gradient < negligible)
                break;
        }

        return best;
    }
}
