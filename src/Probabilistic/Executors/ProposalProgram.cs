using Probabilistic.Distributions;
using Probabilistic.Kernels;
using Probabilistic.Recording;

namespace Probabilistic.Executors;

/// <summary>
/// The kernel that moves particles through one shape. Its columns are the state, the twist so far, and a flag for the
/// reference's slot; its outputs are the three below, the next state, and the reported values.
/// </summary>
internal sealed class ProposalProgram
{
    public const int Weight = 0;
    public const int EarlyWeight = 1;
    public const int Twist = 2;
    public const int FirstState = 3;

    public ProposalProgram(RecordedModel recording, Shape shape, StepProposal proposal, bool pinned, bool reports)
    {
        var builder = new StretchBuilder(recording, shape);
        Real twistBefore = builder.Column();
        Real isReference = builder.Column();
        var reference = new Dictionary<Effect, Real>(ReferenceEqualityComparer.Instance);
        foreach (var effect in pinned ? shape.Pattern.Reported : [])
            reference[effect] = builder.Extra();

        var played = proposal.Play(builder, (draw, own) =>
            pinned ? If(new Truth(isReference), reference[draw], own) : own
        );
        var values = played.Values;
        var early = played.LogTwist is null ? played.Correction : played.Correction - twistBefore;
        var weight = Sparse.Sum([values.LogLikelihood, early, played.LogTwist ?? 0, values.Alarm]);

        Shape = shape;
        Kernel = builder.Compile([
            weight,
            shape.Pattern.Redraws && reports ? early : 0,
            played.LogTwist ?? 0,
            .. values.NextState,
            .. reports ? values.Reports : [],
        ]);
        Diagnosis = new Diagnosis(builder, values, weighsDraws: false);
    }

    public Shape Shape { get; }

    public StretchKernel Kernel { get; }

    public Diagnosis Diagnosis { get; }
}
