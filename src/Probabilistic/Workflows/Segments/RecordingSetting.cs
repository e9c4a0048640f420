using Probabilistic.Engine;

namespace Probabilistic.Workflows;

/// <summary>How a stream is recorded. All its recordings share this, and so their segments.</summary>
/// <param name="ParameterCount">How many parameters are left as inputs.</param>
/// <param name="Predicts">Whether to record what particles expect of each reading.</param>
/// <param name="Marginal">The recording of the first readings and what to integrate out of it, if anything.</param>
internal sealed record RecordingSetting(
    int ParameterCount,
    bool Predicts,
    (RecordedModel Opening, MarginalPlan Plan)? Marginal
)
{
    /// <summary>Whether each reading is to be one stretch, for a local filter.</summary>
    public bool IsInCycles { get; init; }

    public SegmentCache Segments { get; } = new(ParameterCount);

    public SegmentCache Rewritten { get; } = new(ParameterCount);
}
