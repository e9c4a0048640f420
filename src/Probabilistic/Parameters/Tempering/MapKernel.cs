using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>A member, and the log of the target's density there over the proposal's.</summary>
internal readonly record struct Weighed(Member Member, double LogWeight);

/// <summary>One Metropolis–Hastings move: where from, what was proposed, and what came of it.</summary>
internal sealed record Transition(
    Weighed From,
    int Kind,
    Measurement Found,
    double LogWeight,
    double Chance,
    bool IsAccepted
)
{
    public Weighed To => IsAccepted ? new Weighed(Found.Member, LogWeight) : From;

    public bool IsIndependent => Kind == MapProposal.Independent;
}

/// <summary>
/// Metropolis–Hastings with a map's proposals. A member keeps the estimate that it was accepted with, which makes the
/// move exact for any number of particles.
/// </summary>
internal sealed record MapKernel(PosteriorDensity Density, MapProposal Proposal, double Exponent)
{
    public Weighed Weigh(Member member) =>
        new(
            member,
            member.IsAlive
                ? member.LogTarget(Exponent) - Proposal.Density.LogDensity(member.Unconstrained)
                : double.NegativeInfinity
        );

    public Transition Move(Weighed from, RandomSequence random)
    {
        var (to, kind) = Proposal.Propose(from.Member.Unconstrained, from.LogWeight, random);
        var found = Density.Measure(to, random.Stream());
        var logWeight = Weigh(found.Member).LogWeight;
        var chance = Proposal.Chance(kind, from.LogWeight, logWeight);
        return new Transition(from, kind, found, logWeight, chance, random.Uniform() < chance);
    }
}
