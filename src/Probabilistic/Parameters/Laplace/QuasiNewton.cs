using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// BFGS on a Laplace likelihood, which has an exact gradient but no information. It begins with the measured curvature,
/// so that no unit matters, and each search for the mode of the draws begins from that of the latest iterate.
/// </summary>
internal sealed class QuasiNewton(Objective objective, GradientDifferences differences)
{
    // A longer step on a logarithmic scale may land on the plateau beside a bound.
    private const double LongestLogStep = 1.5;
    private const int MostTrials = 12;

    private Point point = null!;
    private double value;
    private Vector<double> gradient = null!;

    /// <summary>The gradient at the latest iterate.</summary>
    public double[] Gradient => [.. gradient];

    /// <summary>The iterates, until a step promises less than a tolerance or none gains.</summary>
    /// <param name="from">A point that has a gradient.</param>
    /// <param name="tolerance">In log units.</param>
    /// <param name="known">The curvature near it, if that has been measured.</param>
    public IEnumerable<Point> Climb(Point from, double tolerance, Quadratic? known)
    {
        if (!MoveTo(from))
            yield break;

        var covariance = Inverse(known);
        for (var isFresh = true; covariance is not null && 0.5 * (gradient * (covariance * gradient)) > tolerance; )
        {
            var (origin, before) = (point, gradient);
            if (Search(covariance * gradient) is not { } next || !MoveTo(next))
            {
                covariance = isFresh ? null : Inverse(null);
                isFresh = true;
                continue;
            }

            yield return point;
            var step = CreateVector.Dense(point.Unconstrained) - CreateVector.Dense(origin.Unconstrained);
            (covariance, isFresh) = (Updated(covariance, step, before - gradient), false);
        }
    }

    /// <summary>The curvature usually falls on the way up, so the estimate is enlarged whenever it proves too small (Al-Baali 1998).</summary>
    private static Matrix<double> Updated(Matrix<double> covariance, Vector<double> step, Vector<double> fall)
    {
        const double MostGrowth = 4;

        var bend = step * fall;
        if (!(bend > 0))
            return MostGrowth * covariance;

        covariance *= Math.Clamp(bend / (fall * (covariance * fall)), 1, MostGrowth);
        var foretold = covariance * fall;
        var cross = foretold.OuterProduct(step / bend);
        return covariance - cross - cross.Transpose() + (1 + fall * foretold / bend) / bend * step.OuterProduct(step);
    }

    /// <summary>Far from a maximum, a weak curvature says little, and would send the first step far astray.</summary>
    private Matrix<double>? Inverse(Quadratic? known)
    {
        const double FarGain = 10;
        const double DampingAfar = 0.1;

        if ((known ?? differences.Expand(point, Gradient, isCentral: false))?.Definite() is not { } local)
            return null;

        if (local.Gain(local.Ascent(DampingAfar)) > FarGain)
            local = local with
            {
                Curvature =
                    local.Curvature
                    + Matrix<double>.Build.DiagonalOfDiagonalVector(DampingAfar * local.Curvature.Diagonal()),
            };

        var root = local.Whitening();
        return root.TransposeAndMultiply(root);
    }

    private bool MoveTo(Point next)
    {
        if (objective.SlopeAt(next.Unconstrained) is not (var reached, { } slope))
            return false;

        (point, value, gradient) = (next, reached, CreateVector.Dense(slope));
        objective.Use(objective.Target.AnchoredAt(next), next);
        return true;
    }

    /// <summary>Backtracks until the step gains a part of what it promised.</summary>
    private Point? Search(Vector<double> direction)
    {
        // One coordinate on its way to a bound must not hold back the others.
        var clipped = direction.MapIndexed(
            (index, move) => point.Bounds[index].IsBounded ? Math.Clamp(move, -LongestLogStep, LongestLogStep) : move
        );
        var longest = direction.Select((move, index) => point.Bounds[index].IsBounded ? Math.Abs(move) : 0).Max();
        var scaled = direction * Math.Min(1, LongestLogStep / longest);
        var step = longest > LongestLogStep && IsSafe(clipped, scaled) ? clipped : scaled;
        for (var trial = 0; trial < MostTrials; trial++)
        {
            double[] position = [.. CreateVector.Dense(point.Unconstrained) + step];
            var (promise, gain) = (step * gradient, objective.At(position, default) - value);
            if (gain > 1e-4 * promise)
                return objective.Target.PointAt(position);

            step *= Math.Clamp(0.5 * promise / (promise - gain), 0.1, 0.5);
        }

        return null;
    }

    private bool IsSafe(Vector<double> clipped, Vector<double> scaled) =>
        clipped * gradient > scaled * gradient
        && objective.At([.. CreateVector.Dense(point.Unconstrained) + clipped], default) - value
            > 0.5 * (scaled * gradient);
}
