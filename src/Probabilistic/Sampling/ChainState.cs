using Probabilistic.Parameters;
using Probabilistic.Results;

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
}
