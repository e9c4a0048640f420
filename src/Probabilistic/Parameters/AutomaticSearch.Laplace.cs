using Probabilistic.States;

namespace Probabilistic.Parameters;

internal sealed partial class AutomaticSearch
{
    /// <summary>A model on a grid is allowed less, since it is unrolled again for each halving of its steps.</summary>
    private double MostCostOfLaplace =>
        (Setting.Target.Model.Grids.Site is null ? plan.Laplace.MostWork : plan.WorkOfStarts / 3)
        / plan.LaplaceEvaluations;

    /// <summary>The density takes much memory to write, so the cost is first guessed from that of a particle.</summary>
    private bool CanAffordLaplace =>
        FitPlan.ParticlesOfLaplace
            * Setting.Target.WithEngine(engine => PassCost.OfParticle(engine, start.Values, Proposal.Bootstrap))
            < MostCostOfLaplace
        && Setting.Target.LaplaceObjection is null
        && Setting.Target.With(new LaplaceSetting(Start: null)).CostAt(start.Unconstrained) < MostCostOfLaplace;

    /// <summary>Laplace's method stands if its correction holds, or if no filter could do better. Otherwise nothing is left of it.</summary>
    private IEnumerable<Point> TryLaplace()
    {
        foreach (var point in Climb(plan.Laplace, best))
            yield return point;

        if (leader is LaplaceSearch { Findings.IsRough: false } first)
        {
            // A doubt may be only of the mode that the first search found, but is more often of the method.
            var work = first.Doubt is null
                ? plan.WorkOfStarts
                : Math.Min(plan.WorkOfStarts, FitPlan.StartsInDoubt * first.WorkOfClimb);
            foreach (var point in StartAgain(plan.Laplace, work))
                yield return point;

            if (!best.IsAt(first.Mode))
                foreach (var point in Climb(plan.Laplace, best, first.Approximation))
                    yield return point;

            // Where the draws' mode splits, the approximation has false peaks.
            if (
                first.Doubt is null
                && !Setting.Target.HasDiffuseDraws
                && leader is LaplaceSearch { Doubt: not null } other
                && Filtered(other.Estimate).IsBelow(first.Measured)
            )
            {
                (leader, starts, modes) = (first, null, []);
                searches.Note(", and a particle filter found the first estimate higher");
            }

            if (leader is LaplaceSearch last && !IsBelowStart(last) && Stands(last))
            {
                (best, findings) = (last.Estimate, last.Findings);
                modes = [.. modes.Select(mode => mode.RaisedBy(last.Measured.Log - modes[0].Objective.Log))];
                yield return best;
                yield break;
            }
        }

        if (leader is LaplaceSearch left)
            searches.Note($", and was left because {left.Doubt ?? "the extended filter found the start higher"}");

        (best, leader, starts, modes) = (start, null, null, []);
    }

    /// <summary>In a chaotic model, Newton's method may miss the draws' mode at a start that is right, and so lead away from it.</summary>
    private bool IsBelowStart(LaplaceSearch search)
    {
        // More than the two approximations differ by, where both hold.
        const double Margin = 20;

        return Space.HasGivenStart
            && likelihood.Variant == KalmanVariant.Extended
            && new Objective(Setting, KalmanVariant.Extended).At(start.Unconstrained, default)
                > search.Measured.Log + Margin;
    }

    private bool Stands(LaplaceSearch search)
    {
        if (search.Doubt is null || (Setting.Target.HasDiffuseDraws && likelihood.Variant != KalmanVariant.Exact))
            return true;

        return search.Doubt == ImportanceCorrection.PoorWeights
            && Filtered(search.Estimate) is { HasCollapsed: true } filtered
            && filtered.IsBelow(search.Measured);
    }

    private RepeatedEstimate Filtered(Point point)
    {
        var filter = new Objective(Setting);
        filter.Tune(
            new FilterTuner(1) { MostCost = plan.MostCostOfFilter, Threads = Setting.Threads },
            point,
            random.Stream()
        );
        var filtered = filter.Repeat(point.Unconstrained, random.Stream());
        searches.Work += filter.Work;
        return filtered;
    }
}
