using Probabilistic.Executors;
using Probabilistic.Language;

namespace Probabilistic.Filtering;

/// <summary>What a filter's result says of each step, and its warnings about them.</summary>
internal sealed class FilterHistory(Smc smc)
{
    private readonly List<(int Step, Site Site)> collapses = [];

    public List<double> Ess { get; } = [];

    /// <summary>What each step added to the log-likelihood.</summary>
    public List<double> Increments { get; } = [];

    public double LogLikelihood { get; private set; }

    public void Add(Population population)
    {
        // Draws after the last observation are a step of the run, but not of the result.
        var site = population.Observation;
        if (site is null && !smc.CanGoOn)
            return;
        if (site is not null && population.Weights.HasCollapsed)
            collapses.Add((Ess.Count, site));
        Ess.Add(population.Weights.Ess);
        Increments.Add(smc.LogLikelihood - LogLikelihood);
        LogLikelihood = smc.LogLikelihood;
    }

    public IEnumerable<string> Warnings()
    {
        if (double.IsNegativeInfinity(smc.LogLikelihood))
            yield return $"{smc.DescribeDeath()} "
                + "Check that the model can produce that observation, or use more particles.";
        if (collapses.Count > 0)
            yield return DescribeCollapse();
    }

    private string DescribeCollapse()
    {
        var (step, site) = collapses[0];
        var later = collapses.Count > 1 ? Invariant($", and at {collapses.Count - 1} later steps") : "";
        return Invariant($"The ESS collapsed to {Ess[step]:F1} of {smc.Particles} at step {step}, {site}{later}, ")
            + "so the estimates are unreliable. Look there for an outlier, which a heavier-tailed sensor such as "
            + "StudentT allows for; or use Proposal.Guided, or more particles.";
    }
}
