using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>Metropolis–Hastings with a map's proposals.</summary>
internal sealed record MapKernel(PosteriorDensity Density, MapProposal Proposal)
{
    public Weighed Weigh(Evaluation at) =>
        new(
            at,
            at.IsPossible ? Density.LogTarget(at) - Proposal.Density.LogDensity(at.Position) : double.NegativeInfinity
        );

    public Metropolis Move(Weighed from, RandomSequence random)
    {
        var (position, kind) = Proposal.Propose(from.At.Position, from.LogWeight, random);
        var to = Weigh(Density.At(position, random.Stream()));
        return Metropolis.Move(from, to, kind, Proposal.LogRatio(kind, from.LogWeight, to.LogWeight), random);
    }
}
