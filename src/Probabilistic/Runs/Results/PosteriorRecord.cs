namespace Probabilistic.Runs;

/// <summary>All that a posterior is computed from.</summary>
/// <param name="Run">Identifies the model, data, options and seed, which chains must share to be merged.</param>
/// <param name="Names">The free parameters, then the derived ones.</param>
/// <param name="FreeCount">How many are free.</param>
/// <param name="PriorDraws">Some draws from the prior of each.</param>
/// <param name="Chains">The chains, in order.</param>
internal sealed record PosteriorRecord(
    RunIdentity Run,
    string[] Names,
    int FreeCount,
    double[][] PriorDraws,
    ChainRecord[] Chains
);
