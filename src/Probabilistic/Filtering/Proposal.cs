namespace Probabilistic;

/// <summary>Where particles are drawn from. The answer is the same under all of these; only its noise differs.</summary>
public enum Proposal
{
    /// <summary>The model's own draws.</summary>
    Bootstrap,
}

internal static class Proposals
{
    public static Func<ColumnExecutor, StepProposal>? Maker(this Proposal proposal) => proposal == Proposal.Bootstrap ? null : throw new ArgumentOutOfRangeException(nameof(proposal));
}
