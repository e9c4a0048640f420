using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>
/// Particle EM: each iteration filters afresh, simulates paths backward, and maximises their mean log-density. Its bias
/// falls as one over the number of particles: 500 by default, for 200 iterations.
/// </summary>
public sealed record ParticleEm() : FittingAlgorithm(particles: 500, iterations: 200)
{
    /// <summary>The paths simulated in each iteration: 32 by default.</summary>
    public int Paths
    {
        get;
        init => field = Mistakes.AtLeast(value, 1);
    } = 32;

    /// <inheritdoc cref="Psaem.MaximisationStep"/>
    public MaximisationStep? MaximisationStep { get; init; }

    private protected override bool HasOwnUpdate => MaximisationStep is not null;

    private protected override RunOptions Settings =>
        new RunOptions(nameof(ParticleEm))
            .With(nameof(Paths), Paths)
            .With(nameof(MaximisationStep), MaximisationStep is not null);

    private protected override Search NewSearch(SearchSetting setting, SearchState state) =>
        new EmSearch(setting, state, this);
}
