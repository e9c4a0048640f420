using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>
/// Finds names that are drawn once, and whose values resampling has whittled down to a few. The ESS cannot show that:
/// copies of one value can all have the same weight.
/// </summary>
internal sealed unsafe class AncestryWatch(Selection selection, int particles) : Selection
{
    private const double FewAncestors = 5;
    private const int ParticlesPerAncestor = 20;

    // Bounds the cost where a model makes up new names at every step.
    private const int MostCohorts = 16;

    private readonly List<Cohort> cohorts = [];
    private readonly Dictionary<string, double> ancestorCounts = [];
    private readonly HashSet<string> summarised = [];
    private readonly HashSet<string> redrawn = [];
    private int[] spare = [];
    private int namesMet;

    /// <summary>Each such name, with the effective number of different draws behind its summary.</summary>
    public IEnumerable<(string Name, double Ancestors)> Collapsed =>
        ancestorCounts
            .Where(entry => !redrawn.Contains(entry.Key) && AreFew(entry.Value, particles))
            .Select(entry => (entry.Key, entry.Value));

    public static bool AreFew(double ancestors, int particles) =>
        ancestors < Math.Min(FewAncestors, particles / ParticlesPerAncestor);

    public override bool Choose(Population population, RunNoise noise, int* ancestors)
    {
        if (!selection.Choose(population, noise, ancestors))
            return false;
        foreach (var cohort in cohorts)
        {
            if (spare.Length == 0)
                spare = new int[particles];
            for (var slot = 0; slot < particles; slot++)
                spare[slot] = cohort.Origins[ancestors[slot]];
            (cohort.Origins, spare) = (spare, cohort.Origins);
        }

        return true;
    }

    /// <summary>A <see cref="ParticleListener"/>, by which it learns when a name is summarised.</summary>
    public void Hear(string name, int visit, ReadOnlySpan<double> values, Weights weights)
    {
        if (cohorts.Count == 0 && visit > 1)
            return;
        (visit == 0 ? summarised : redrawn).Add(name);
    }

    public void AfterStep(Population population, Summaries summaries)
    {
        if (cohorts.Count > 0)
        {
            foreach (var cohort in cohorts)
                Measure(cohort, population.Weights);
            cohorts.RemoveAll(cohort => cohort.Names.TrueForAll(redrawn.Contains));
        }

        summarised.Clear();
        if (summaries.Drawn.Count == namesMet)
            return;
        if (cohorts.Count == MostCohorts)
            cohorts.RemoveAll(cohort => cohort.Names.TrueForAll(ancestorCounts.ContainsKey));
        if (cohorts.Count < MostCohorts)
            cohorts.Add(new Cohort(summaries.Drawn[namesMet..]) { Origins = [.. Enumerable.Range(0, particles)] });
        namesMet = summaries.Drawn.Count;
    }

    private void Measure(Cohort cohort, Weights weights)
    {
        if (weights.Total == 0 || !cohort.Names.Exists(summarised.Contains))
            return;
        var shares = new double[particles];
        for (var slot = 0; slot < particles; slot++)
            shares[cohort.Origins[slot]] += weights[slot];
        var effective = 1 / shares.Sum(share => share * share);
        foreach (var name in cohort.Names.Where(summarised.Contains))
            ancestorCounts[name] = effective;
    }

    /// <summary>
    /// The names that were first drawn in one step, and the slot that each particle's ancestor had in it.
    /// </summary>
    private sealed class Cohort(List<string> names)
    {
        public List<string> Names => names;

        public required int[] Origins { get; set; }
    }
}
