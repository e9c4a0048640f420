using Probabilistic.Engine;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// What <c>model.Fit()</c> runs. Its methods have their own particles and iterations, and it keeps no state file.
/// </summary>
internal sealed record AutomaticFit() : FittingAlgorithm(particles: 2, iterations: 1)
{
    internal override string Advice =>
        "The fit has used up its budget of work. Give its estimates as each parameter's `start:` and fit again, "
        + "or use a LikelihoodSearch with more Effort.";

    private protected override RunOptions Settings => new("Automatic");

    private protected override PreparedModel FormOf(PreparedModel model) =>
        MarginalChoice.ByTrial(model, model.Parameters.Provisional);

    private protected override Search NewSearch(SearchSetting setting, SearchState state) =>
        new AutomaticSearch(setting, state);
}
