using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// The exact posterior's gradient on the unconstrained scale. The likelihood's part is exact and the priors' is by
/// differences, which can cost a sampler some efficiency but never its exactness.
/// </summary>
internal sealed class PosteriorGradient(PosteriorDensity density)
{
    /// <summary>The work of a gradient, in measurements.</summary>
    public const double Cost = 4;

    private readonly Dependence[][] batches = Batches(Families(density.Space));

    /// <summary>Null where the density is zero, or the model fails.</summary>
    public Slope? At(double[] unconstrained) =>
        density.Pool.Attempt(evaluator => At(unconstrained, evaluator), _ => null);

    /// <summary>The same, but where the model has no exact likelihood that is an error.</summary>
    public Slope? RequiredAt(double[] unconstrained) =>
        density.Pool.Lend(evaluator =>
        {
            try
            {
                return At(unconstrained, evaluator);
            }
            catch (Exception failure) when (failure.IsOfModel() && !evaluator.Exact.HasRefused)
            {
                return null;
            }
        });

    private Slope? At(double[] unconstrained, Evaluator evaluator)
    {
        var (point, terms) = Terms(density.Space, unconstrained, withSlopes: true);
        if (
            !double.IsFinite(point.LogUnconstrainedPrior)
            || evaluator.Exact.GradientAt(point.Values) is not { } likelihood
        )
            return null;
        var gradient = new double[unconstrained.Length];
        for (var index = 0; index < unconstrained.Length; index++)
            gradient[index] =
                terms[index].Slope + likelihood.Gradient[index] * point.Bounds[index].Slope(point.Values[index]);
        foreach (var batch in batches)
        foreach (var (family, slope) in batch.Zip(SlopesThroughChildren(point, terms, likelihood.Gradient, batch)))
            gradient[family.Parent] += slope;
        return Array.TrueForAll(gradient, double.IsFinite)
            ? new Slope(unconstrained, likelihood.LogLikelihood + point.LogUnconstrainedPrior, gradient)
            : null;
    }

    /// <summary>A parameter also moves the later priors that use it, and the values whose bounds it sets.</summary>
    private IEnumerable<double> SlopesThroughChildren(
        Point point,
        Term[] terms,
        double[] ofLikelihood,
        Dependence[] batch
    )
    {
        double[] unconstrained = [.. point.Unconstrained];
        foreach (var family in batch)
            unconstrained[family.Parent] += StepAt(unconstrained[family.Parent]);
        var (moved, movedTerms) = Terms(density.Space, unconstrained, withSlopes: false);
        double Change(int child) =>
            movedTerms[child].LogDensity
            - terms[child].LogDensity
            + ofLikelihood[child] * (moved.Values[child] - point.Values[child]);
        return batch.Select(family =>
            moved.IsInside ? family.Children.Sum(Change) / StepAt(point.Unconstrained[family.Parent]) : 0
        );
    }

    /// <summary>As seen a little way from the start, since a prior's slope in its mean is zero there.</summary>
    private static IEnumerable<Dependence> Families(ParameterSpace space)
    {
        const double Aside = 1e3;
        double[] unconstrained = [.. space.Start.Unconstrained.Select(position => position + Aside * StepAt(position))];
        var (point, terms) = Terms(space, unconstrained, withSlopes: false);
        Dependence FamilyOf(int parent)
        {
            double[] shifted = [.. unconstrained];
            shifted[parent] += 3 * Aside * StepAt(unconstrained[parent]);
            var (moved, movedTerms) = Terms(space, shifted, withSlopes: false);
            bool Differs(int index) => movedTerms[index] != terms[index] || moved.Values[index] != point.Values[index];
            return new Dependence(
                parent,
                [.. Enumerable.Range(parent + 1, unconstrained.Length - parent - 1).Where(Differs)]
            );
        }

        return Enumerable.Range(0, unconstrained.Length).Select(FamilyOf).Where(family => family.Children.Length > 0);
    }

    /// <summary>Families with no member in common can be differenced in one run of the model.</summary>
    private static Dependence[][] Batches(IEnumerable<Dependence> families)
    {
        List<(List<Dependence> Families, HashSet<int> Members)> batches = [];
        foreach (var family in families)
        {
            int[] members = [family.Parent, .. family.Children];
            if (!batches.Exists(batch => !batch.Members.Overlaps(members)))
                batches.Add(([], []));
            var (chosen, taken) = batches.First(batch => !batch.Members.Overlaps(members));
            chosen.Add(family);
            taken.UnionWith(members);
        }

        return [.. batches.Select(batch => batch.Families.ToArray())];
    }

    private static (Point Point, Term[] Terms) Terms(ParameterSpace space, double[] unconstrained, bool withSlopes)
    {
        var terms = new Term[unconstrained.Length];
        double Choose(int index, Checkpoint.Parameter parameter, Interval bounds)
        {
            double LogDensity(double position)
            {
                var value = bounds.FromUnconstrained(position);
                return parameter.Prior.LogDensity(value).Value + Math.Log(bounds.Slope(value));
            }

            var step = StepAt(unconstrained[index]);
            var slope = withSlopes
                ? (LogDensity(unconstrained[index] + step) - LogDensity(unconstrained[index] - step)) / (2 * step)
                : 0;
            terms[index] = new Term(LogDensity(unconstrained[index]), double.IsFinite(slope) ? slope : 0);
            return bounds.FromUnconstrained(unconstrained[index]);
        }

        return (space.Walk(Choose) with { Unconstrained = unconstrained }, terms);
    }

    private static double StepAt(double position) => 1e-7 * Math.Max(Math.Abs(position), 1e-2);

    /// <summary>A parameter, and those whose priors or bounds depend on it.</summary>
    private sealed record Dependence(int Parent, int[] Children);

    /// <summary>
    /// One parameter's log-density on the unconstrained scale, given the earlier ones, and its slope.
    /// </summary>
    private readonly record struct Term(double LogDensity, double Slope);
}
