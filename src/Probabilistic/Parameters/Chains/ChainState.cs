using System.Text.Json.Serialization;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>All that changes as a chain runs, and so all that must be saved to resume it.</summary>
internal sealed class ChainState
{
    [JsonIgnore]
    public ChainRecord Record { get; set; } = new();

    public int Done { get; set; }

    /// <summary>The moves that it made under other releases, whose random numbers must not come again.</summary>
    public int Earlier { get; init; }

    /// <summary>Where another release left it, until it has gone on from there.</summary>
    public PositionDocument? Inherited { get; set; }

    /// <summary>Whether its weights for the evidence are of a proposal that it no longer has, so that none may join them.</summary>
    public bool HasFinalWeights { get; set; }

    public Evaluation? Current { get; set; }

    public Trajectory? Path { get; set; }

    public WalkState? Walk { get; set; }

    public MarginalState? Marginal { get; set; }

    public GibbsState? Gibbs { get; set; }

    public HamiltonianState? Hamiltonian { get; set; }

    /// <summary>Null if it is as long as its options say.</summary>
    public ChainLength? Length { get; set; }
}

/// <summary>The moves that a chain makes in all, and those from one kept draw to the next.</summary>
internal sealed record ChainLength(int Total, int Thin);
