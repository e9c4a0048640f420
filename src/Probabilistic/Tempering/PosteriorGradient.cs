using Probabilistic.Fitting;
using Probabilistic.Hamiltonian;
using Probabilistic.Language;
using Probabilistic.Numerics;
using Probabilistic.Parameters;

namespace Probabilistic.Tempering;

/// <summary>
/// The exact posterior's gradient on the unconstrained scale. The likelihood's part is exact and the priors' is by
/// differences, which can cost a sampler some efficiency but never its exactness.
/// </summary>
internal sealed class PosteriorGradient(PosteriorDensity density)
{
    /// <summary>The work of a gradient, in measurements.</summary>
    public const double Cost = 4;

    private readonly int[] parents = Parents(density.Space);

    /// <summary>Null where the density is zero, or the model fails.</summary>
    public Slope? At(double[] free) => density.Pool.Attempt(evaluator => At(free, evaluator), _ => null);

    /// <summary>The same, but where the model has no exact likelihood that is an error.</summary>
    public Slope? RequiredAt(double[] free) =>
        density.Pool.Lend(evaluator =>
        {
            try
            {
                return At(free, evaluator);
            }
            catch (Exception failure) when (failure.IsOfModel() && !evaluator.Exact.HasRefused)
            {
                return null;
            }
        });

    private Slope? At(double[] free, Evaluator evaluator)
    {
        var (point, terms) = Terms(density.Space, free, withSlopes: true);
        if (!double.IsFinite(point.LogFreePrior) || evaluator.Exact.SlopeAt(point.Values) is not { } likelihood)
            return null;
        var gradient = new double[free.Length];
        for (var index = 0; index < free.Length; index++)
            gradient[index] = terms[index].Slope + likelihood.Gradient[index] * point.Bounds[index].Slope(point.Values[index]);
        foreach (var parent in parents)
            gradient[parent] += SlopeThroughOthers(point, terms, likelihood.Gradient, parent);
        return Array.TrueForAll(gradient, double.IsFinite)
            ? new Slope(free, likelihood.LogLikelihood + point.LogFreePrior, gradient)
            : null;
    }

    /// <summary>A parameter also moves the later priors that use it, and the values whose bounds it sets.</summary>
    private double SlopeThroughOthers(Point point, Term[] terms, double[] ofLikelihood, int parent)
    {
        var step = StepAt(point.Free[parent]);
        var (moved, movedTerms) = Terms(density.Space, Moved(point.Free, parent, step), withSlopes: false);
        var change = 0.0;
        for (var index = parent + 1; index < terms.Length; index++)
        {
            change += movedTerms[index].LogDensity - terms[index].LogDensity;
            change += ofLikelihood[index] * (moved.Values[index] - point.Values[index]);
        }

        return moved.IsInside ? change / step : 0;
    }

    /// <summary>The parameters that later priors use, as seen a little way from the start.</summary>
    private static int[] Parents(ParameterSpace space)
    {
        var free = space.Start.Free;
        var (point, terms) = Terms(space, free, withSlopes: false);
        bool MovesOthers(int parent)
        {
            var (moved, movedTerms) = Terms(space, Moved(free, parent, 100 * StepAt(free[parent])), withSlopes: false);
            bool Differs(int index) => movedTerms[index] != terms[index] || moved.Values[index] != point.Values[index];
            return Enumerable.Range(parent + 1, free.Length - parent - 1).Any(Differs);
        }

        return [.. Enumerable.Range(0, free.Length).Where(MovesOthers)];
    }

    private static (Point Point, Term[] Terms) Terms(ParameterSpace space, double[] free, bool withSlopes)
    {
        var terms = new Term[free.Length];
        double Choose(int index, Checkpoint.Parameter parameter, Interval bounds)
        {
            double LogDensity(double position)
            {
                var value = bounds.FromFree(position);
                return parameter.Prior.LogDensity(value).Value + Math.Log(bounds.Slope(value));
            }

            var step = StepAt(free[index]);
            var slope = withSlopes ? (LogDensity(free[index] + step) - LogDensity(free[index] - step)) / (2 * step) : 0;
            terms[index] = new Term(LogDensity(free[index]), double.IsFinite(slope) ? slope : 0);
            return bounds.FromFree(free[index]);
        }

        return (space.Walk(Choose) with { Free = free }, terms);
    }

    private static double StepAt(double position) => 1e-7 * Math.Max(Math.Abs(position), 1e-2);

    private static double[] Moved(double[] free, int index, double step)
    {
        double[] moved = [.. free];
        moved[index] += step;
        return moved;
    }

    /// <summary>One parameter's log-density on the unconstrained scale, given the earlier ones, and its slope.</summary>
    private readonly record struct Term(double LogDensity, double Slope);
}
