using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.States;

/// <summary>What a filter's result says of each step.</summary>
/// <param name="smc">The run.</param>
/// <param name="dividesTwistOut">Whether the run is twisted, and no other can say what each step adds.</param>
internal sealed class FilterHistory(Smc smc, bool dividesTwistOut = false)
{
    private readonly Weights? filtering = dividesTwistOut ? new Weights(smc.Particles) : null;
    private readonly List<(int Step, Site Site)> collapses = [];
    private readonly List<double> increments = [];
    private (int Step, Site Site)? firstOutOfStep;
    private double soFar;

    public List<double> Ess { get; } = [];

    public double LogLikelihood { get; private set; }

    /// <summary>Null unless the run has ended.</summary>
    public LikelihoodError? Error { get; private set; }

    public int? FailedStep => double.IsNegativeInfinity(LogLikelihood) ? smc.Population.Step - 1 : null;

    public void Add(Population population)
    {
        LogLikelihood = smc.LogLikelihood;
        var before = soFar;
        soFar = LogLikelihood - TwistIn(population);

        // Draws after the last observation are a step of the run, but not of the result.
        var site = population.Observation;
        if (site is null && !smc.CanGoOn)
            return;
        if (site is not null && population.Weights.HasCollapsed)
            collapses.Add((Ess.Count, site));
        if (site is not null && firstOutOfStep is null && population.IsOutOfStep)
            firstOutOfStep = (Ess.Count, site);
        Ess.Add(population.Weights.Ess);
        increments.Add(soFar - before);
    }

    public void Finish(LikelihoodVariance variance) => Error = variance.Error(smc.Population.Weights);

    /// <summary>
    /// What each step adds to this run's log-likelihood, by the steps of a sound run without a twist. They share the small
    /// difference of the totals evenly.
    /// </summary>
    public double[] IncrementsLike(FilterHistory untwisted)
    {
        var share = (LogLikelihood - untwisted.LogLikelihood) / increments.Count;
        return untwisted == this || dividesTwistOut || !double.IsFinite(share)
            ? [.. increments]
            : [.. untwisted.increments.Select(increment => increment + share)];
    }

    public IEnumerable<string> Warnings()
    {
        if (FailedStep is not null)
            yield return FilterWarnings.Death(smc);
        if (collapses is [var (step, site), ..])
            yield return FilterWarnings.CollapsedEss(Ess[step], smc.Particles, step, site, collapses.Count - 1);
        if (firstOutOfStep is { } first)
            yield return FilterWarnings.OutOfStep(first.Step, first.Site);
    }

    private double TwistIn(Population population)
    {
        if (filtering is null || !smc.CanGoOn)
            return 0;
        population.FilteringLogWeights(filtering.LogSpan);
        filtering.NormaliseLegal();
        return population.Weights.LogMean - filtering.LogMean;
    }
}
