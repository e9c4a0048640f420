using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic;

/// <summary>
/// What <c>model.Fit()</c> runs, for when it needs a limit on its threads or its work, a state file, or a job for each
/// start. <see cref="FittingAlgorithm.Particles"/>, <see cref="FittingAlgorithm.Proposal"/> and
/// <see cref="FittingAlgorithm.Iterations"/> are those of any <see cref="LikelihoodSearch"/> that it makes.
/// </summary>
public sealed record AutomaticFit() : FittingAlgorithm(particles: FilterTuner.FewestParticles, iterations: 2000)
{
    /// <summary>
    /// The most work, as a multiple of the default. That is a few seconds for further starts, and from twenty minutes
    /// to an hour of one core in all, by the number of parameters. Work is counted and not timed.
    /// </summary>
    public double Effort
    {
        get;
        init => field = Mistakes.Positive(value);
    } = 1;

    internal override string Advice =>
        "The fit has used up its budget of work. Give its estimates as each parameter's `start:` and fit again, "
        + "or run AutomaticFit with more Effort.";

    private protected override RunOptions Settings => new RunOptions("Automatic").With(nameof(Effort), Effort);

    private protected override PreparedModel FormOf(PreparedModel model)
    {
        var drawn = RandomEffects.AsDraws(model);
        model = drawn != model && IsSavedWithAll(model.Parameters.Count) ? model : drawn;
        return LocalChoice.ByTrial(model);
    }

    private protected override Search NewSearch(SearchSetting setting, SearchState state) =>
        new AutomaticSearch(setting, state, new FitPlan(this, setting.Space.Count));

    /// <summary>A state file in which the effects are being maximised goes on as it began.</summary>
    private bool IsSavedWithAll(int parameters) =>
        StateFile is { } path
        && Destination.Exists(path)
        && Migration.ReadState(path).Searches is [{ Trace: [var first, ..] }, ..]
        && first.Length == parameters;
}
