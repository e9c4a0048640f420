using Probabilistic.Parameters;
using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>
/// Maximises the weighted mean log-density of the paths, starting from the present values. Returns a value for every
/// free parameter.
/// </summary>
public delegate IEnumerable<(string Name, double Value)> MaximisationStep(
    IReadOnlyList<(Trajectory Path, double Weight)> paths,
    IReadOnlyDictionary<string, double> present
);

/// <summary>
/// Particle stochastic approximation EM: one sweep of conditional SMC an iteration, so few particles are enough. By
/// default 50, for 500 iterations.
/// </summary>
public sealed record Psaem() : FittingAlgorithm(particles: 50, iterations: 500)
{
    /// <summary>
    /// An M-step of your own, such as a closed form. By default the library maximises numerically, within the bounds.
    /// </summary>
    public MaximisationStep? MaximisationStep { get; init; }

    private protected override bool HasOwnUpdate => MaximisationStep is not null;

    private protected override RunOptions Settings =>
        new RunOptions(nameof(Psaem)).With(nameof(MaximisationStep), MaximisationStep is not null);

    private protected override Search NewSearch(SearchSetting setting, SearchState state) =>
        new PsaemSearch(setting, state, MaximisationStep);
}
