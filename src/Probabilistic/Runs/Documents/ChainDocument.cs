namespace Probabilistic.Runs;

/// <summary>What one chain has kept, and what was found about it.</summary>
/// <param name="Index">Its place in the whole run.</param>
/// <param name="Kept">The number of draws.</param>
/// <param name="Draws">One row of all parameters after another.</param>
/// <param name="Paths">The path of every <paramref name="PathStride"/>-th draw, from the first.</param>
/// <param name="PathStride">The draws from one path to the next.</param>
/// <param name="Tuning">How the chain ran, as text to show.</param>
/// <param name="Acceptance">The moves that were accepted.</param>
/// <param name="EarlyRenewal">The sweeps that changed the start of the path.</param>
/// <param name="Divergence">The trajectories that diverged.</param>
/// <param name="Failures">The proposals at which the model failed.</param>
/// <param name="HarmlessFailures">The share of proposals that may fail without a warning.</param>
/// <param name="FirstFailure">The model's first error, as text to show.</param>
/// <param name="StepDoubt">A finding that the answer depends on an equation's step.</param>
/// <param name="Improper">The parameters in which the posterior has no finite mass.</param>
/// <param name="AtLimit">The parameters whose draws crowd the end of the range of numbers.</param>
/// <param name="Caution">Any other warning, as text to show.</param>
/// <param name="DrawWeights">At draws, the log of prior × likelihood over the density of an independent proposal.</param>
/// <param name="ProposalWeights">The same at draws from that proposal.</param>
internal sealed record ChainDocument(
    int Index,
    int Kept,
    double[] Draws,
    Trajectory[] Paths,
    int PathStride,
    string Tuning = "",
    CountDocument? Acceptance = null,
    CountDocument? EarlyRenewal = null,
    CountDocument? Divergence = null,
    int Failures = 0,
    double HarmlessFailures = 0,
    string? FirstFailure = null,
    StepWarningDocument? StepDoubt = null,
    string[]? Improper = null,
    string[]? AtLimit = null,
    string? Caution = null,
    double[]? DrawWeights = null,
    double[]? ProposalWeights = null
);

internal sealed record CountDocument(long Successes, long Trials);

internal sealed record StepWarningDocument(string Warning, int Halvings);
