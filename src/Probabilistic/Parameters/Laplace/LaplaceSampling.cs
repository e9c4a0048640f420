using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>Decides whether a sampler is to estimate the likelihood by importance sampling about Laplace's mode.</summary>
internal static class LaplaceSampling
{
    /// <summary>The target with that estimator, or null if it does not hold at the posterior's mode.</summary>
    /// <param name="target">It has no exact likelihood.</param>
    /// <param name="mostCost">The most work for one evaluation.</param>
    /// <param name="random">The random numbers.</param>
    /// <param name="threads">The most to use.</param>
    public static Target? Of(Target target, double mostCost, RandomStream random, int threads)
    {
        const double EvaluationsOfSearch = 200;
        const double WorkOfCheck = 2e8;

        if (target.LaplaceObjection is not null)
            return null;

        var plain = target.With(new LaplaceSetting(Start: null));
        if (plain.CostAt(plain.Start) > mostCost)
            return null;

        var method = new LaplaceFit
        {
            UsePriors = true,
            AddsJacobian = true,
            Corrects = false,
            MostWork = EvaluationsOfSearch * mostCost,
        };
        var setting = new SearchSetting(method, plain, random.Child(0)) { Threads = threads };
        if (
            ModeSearch.TryFit(method, setting, () => target.Space.Start)
            is not LaplaceSearch { HasMaximum: true } search
        )
            return null;

        var tuner = new ImportanceTuner(setting with { Target = search.Approximation }, search.Mode, random.Child(1));
        return
            !tuner.HasOtherModes
            && tuner.ForSampling(mostCost) is { } size
            && !tuner.IsBelowFilter(tuner.Measure(size), WorkOfCheck)
            ? target.With(search.Approximation.Laplace! with { Correction = size, IsRough = true })
            : null;
    }
}
