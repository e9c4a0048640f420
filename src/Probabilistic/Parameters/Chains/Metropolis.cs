using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>An evaluation, and the log of the target's density there over one that the proposal is reversible for.</summary>
internal readonly record struct Weighed(Evaluation At, double LogWeight);

/// <summary>
/// One Metropolis–Hastings move. A point keeps the estimate that it was accepted with, which makes the move exact for
/// any number of particles (Andrieu and Roberts 2009).
/// </summary>
/// <param name="From">Where the chain was.</param>
/// <param name="Proposed">Where it might go.</param>
/// <param name="Kind">Which of its moves the proposal made.</param>
/// <param name="Chance">That of acceptance.</param>
/// <param name="IsAccepted">What came of it.</param>
internal sealed record Metropolis(Weighed From, Weighed Proposed, int Kind, double Chance, bool IsAccepted)
{
    public Weighed To => IsAccepted ? Proposed : From;

    /// <param name="from">Where the chain is.</param>
    /// <param name="proposed">Where it may go.</param>
    /// <param name="kind">Which of its moves the proposal made.</param>
    /// <param name="logRatio">The log of the reverse proposal's density over the forward one's, beyond the weights.</param>
    /// <param name="random">The random numbers.</param>
    public static Metropolis Move(Weighed from, Weighed proposed, int kind, double logRatio, RandomSequence random)
    {
        var ratio = Math.Exp(proposed.LogWeight - from.LogWeight + logRatio);
        var chance = double.IsNaN(ratio) ? 0 : Math.Min(1, ratio);
        return new Metropolis(from, proposed, kind, chance, random.Uniform() < chance);
    }

    /// <summary>A move on the posterior itself.</summary>
    public static Metropolis Move(Evaluation from, Evaluation proposed, Candidate candidate, RandomSequence random) =>
        Move(
            new(from, from.LogPosterior),
            new(proposed, proposed.LogPosterior),
            candidate.Kind,
            candidate.LogRatio,
            random
        );
}
