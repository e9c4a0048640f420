using Probabilistic.Hamiltonian;
using Probabilistic.Parameters;
using Probabilistic.Results;
using Probabilistic.Tempering;

namespace Probabilistic.Sampling;

/// <summary>All that changes as a chain runs, and so all that must be saved to resume it.</summary>
internal sealed class ChainState
{
    public required ChainRecord Record { get; set; }

    public int Done { get; set; }

    public Point? Point { get; set; }

    public Trajectory? Path { get; set; }

    public WalkState? Walk { get; set; }

    public MarginalState? Marginal { get; set; }

    public GibbsState? Gibbs { get; set; }

    public Member? Member { get; set; }

    public HamiltonianState? Hamiltonian { get; set; }

    /// <summary>Null unless the chain has been lengthened beyond what its options say.</summary>
    public ChainLength? Length { get; set; }
}

/// <summary>The moves that a chain makes in all, and those from one kept draw to the next.</summary>
internal sealed record ChainLength(int Total, int Thin);
