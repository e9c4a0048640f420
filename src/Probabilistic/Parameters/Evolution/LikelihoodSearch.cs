using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>
/// A search that needs only the likelihood, and so admits every model: initial counts, thresholds, change times, moving
/// supports and chaotic maps among them. It is an evolution strategy that finds its own widths and stops by itself.
/// It begins with <see cref="FittingAlgorithm.Particles"/>, 32 by default, and adds more as it needs them.
/// <see cref="FittingAlgorithm.Iterations"/> is the most generations, 2,000 by default.
/// </summary>
public sealed record LikelihoodSearch() : FittingAlgorithm(particles: FilterTuner.FewestParticles, iterations: 2000)
{
    /// <summary>The work that an <see cref="Effort"/> of 1 stands for.</summary>
    internal const double StandardWork = 4.5e12;

    /// <summary>
    /// The most work that each search may do, as a multiple of the default, which is about fifteen minutes of one core.
    /// Work is counted and not timed. Most searches end long before.
    /// </summary>
    public double Effort
    {
        get;
        init => field = Mistakes.Positive(value);
    } = 1;

    /// <summary>Whether to stop at the first stall, which is enough to tell one mode from another.</summary>
    internal bool IsCoarse { get; init; }

    /// <summary>
    /// The log-likelihood of the small modes on a rough likelihood, which the first draws must be wide enough to span.
    /// </summary>
    internal double Roughness { get; init; }

    internal override string Advice =>
        "Raise Effort or Iterations, give these estimates as each parameter's `start:`, "
        + "or use model.Fit(), which goes on by itself.";

    private protected override RunOptions Settings =>
        new RunOptions(nameof(LikelihoodSearch)).With(nameof(Effort), Effort);

    private protected override Search NewSearch(SearchSetting setting, SearchState state) =>
        new EvolutionSearch(setting, state, this);
}
