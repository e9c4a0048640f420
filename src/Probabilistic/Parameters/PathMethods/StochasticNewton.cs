using Probabilistic.Parameters;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic;

/// <summary>
/// Newton's method on the particle filter's score. It needs few iterations even from a poor start, and guides its draws
/// wherever the model admits that. By default 1,000 particles, for 100 iterations.
/// </summary>
public sealed record StochasticNewton() : FittingAlgorithm(particles: 1000, iterations: 100)
{
    private protected override RunOptions Settings => new(nameof(StochasticNewton));

    private protected override Search NewSearch(SearchSetting setting, SearchState state)
    {
        var proposal = Proposal
            ?? setting.Target.WithEngine(engine =>
                ProposalChoice.ForScore(engine, state.Trace[0].Values, Particles, setting.Random.Child(-1))
            );
        return new NewtonSearch(setting with { Options = this with { Proposal = proposal } }, state);
    }
}
