using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>Decides whether a sampler is to estimate the likelihood by importance sampling about Laplace's mode.</summary>
internal static class LaplaceSampling
{
    /// <summary>An sd of the log-likelihood that costs a Markov chain little.</summary>
    public const double ChainNoise = 0.5;

    /// <summary>The target with that estimator, or null if it does not hold at the posterior's mode.</summary>
    /// <param name="target">It has no exact likelihood.</param>
    /// <param name="start">Where the search for that mode begins.</param>
    /// <param name="noise">The most sd for the log-likelihood.</param>
    /// <param name="mostCost">The most work for one evaluation.</param>
    /// <param name="random">The random numbers.</param>
    /// <param name="threads">The most to use.</param>
    public static Target? Of(
        Target target,
        Point start,
        double noise,
        double mostCost,
        RandomStream random,
        int threads
    )
    {
        const double EvaluationsOfSearch = 200;
        const double WorkOfCheck = 2e8;

        if (target.LaplaceObjection is not null)
            return null;

        var plain = target.With(new LaplaceSetting(Start: null));
        if (plain.CostAt(start.Unconstrained) > mostCost)
            return null;

        var method = new LaplaceFit
        {
            UsePriors = true,
            AddsJacobian = true,
            Corrects = false,
            MostWork = EvaluationsOfSearch * mostCost,
        };
        var setting = new SearchSetting(method, plain, random.Child(0)) { Threads = threads };
        if (ModeSearch.TryFit(method, setting, () => start) is not LaplaceSearch { HasMaximum: true } search)
            return null;

        var tuner = new ImportanceTuner(setting with { Target = search.Approximation }, search.Mode, random.Child(1));
        return
            !tuner.HasOtherModes
            && tuner.ForSampling(noise, mostCost) is { } size
            && !tuner.IsBelowFilter(tuner.Measure(size), WorkOfCheck)
            ? target.With(search.Approximation.Laplace! with { Correction = size, IsRough = true, Threads = 1 })
            : null;
    }

    /// <summary>The target with that estimator, if it takes less work than a tuned filter and is as precise at some positions.</summary>
    public static Target? InPlaceOf(TunedTarget filter, IReadOnlyList<double[]> near, double noise, RandomStream random)
    {
        const int FewestRuns = 8;

        var plain = filter.Target;
        Point[] points = [.. near.Select(plain.PointAt).OfType<Point>().Where(point => !plain.IsExactAt(point))];
        var mostCost = plain.HasDiffuseDraws ? double.MaxValue : filter.Cost;
        if (points is [] || Of(plain, points[0], noise, mostCost, random.Child(0), threads: 1) is not { } found)
            return null;

        var runs = Math.Max(2, FewestRuns / points.Length);
        double VarianceAt(Point point, int index) =>
            Math.Pow(
                Statistics.Sd([
                    .. Enumerable
                        .Range(0, runs)
                        .Select(run => found.At(point, random.Child(1 + index).Child(run)).LogLikelihood),
                ]),
                2
            );

        // So few runs may overstate a variance by half.
        return points.Select(VarianceAt).Average() <= 2 * noise * noise ? found : null;
    }
}
