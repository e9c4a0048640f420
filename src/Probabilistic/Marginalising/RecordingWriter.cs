using Probabilistic.Language;
using Probabilistic.Recording;

namespace Probabilistic.Marginalising;

/// <summary>Writes a new recording, stretch by stretch, on a copy of another's parameter graph.</summary>
internal sealed class RecordingWriter : Noise
{
    private readonly Dictionary<int, Checkpoint.Boundary> boundaries = [];
    private readonly List<Stretch> stretches = [];
    private readonly List<int> stepStarts = [];
    private int noiseInStep;
    private int noiseBeforeStretch;
    private int reports;

    /// <param name="source">The other recording.</param>
    /// <param name="folds">Whether it will have no draws, so that a recursion on the parameters can be folded.</param>
    public RecordingWriter(RecordedModel source, bool folds)
    {
        Shared = source.Shared.Copy();
        Tape = new ParticleTape(Shared);
        Shared.Overflow = folds ? (Tape, 0) : null;
    }

    public ParameterGraph Shared { get; }

    public ParticleTape Tape { get; }

    /// <summary>The place in its stretch of the latest random number.</summary>
    public int LatestNoise => noiseInStep - noiseBeforeStretch - 1;

    public void BeginStep(Checkpoint.Boundary? boundary = null)
    {
        if (boundary is not null)
            boundaries[stepStarts.Count] = boundary;
        stepStarts.Add(stretches.Count);
        noiseInStep = noiseBeforeStretch = 0;
    }

    public Real Draw(Operation sampler, Real first, Real second) => Next(sampler, first, second);

    public void EndStretch()
    {
        Tape.Settle();
        var (pattern, use) = Tape.Fold();
        stretches.Add(new Stretch(pattern, use, noiseBeforeStretch, reports));
        reports += pattern.Reported.Length;
        noiseBeforeStretch = noiseInStep;
    }

    public RecordedModel Finish(PathCompletion completion)
    {
        Shared.Overflow = null;
        stepStarts.Add(stretches.Count);
        return new RecordedModel(Shared, Wiring.Connect(stretches, Tape.Imports), stretches, stepStarts, reports)
        {
            Boundaries = boundaries,
            Completion = completion,
        };
    }

    private protected override Real Next(Operation sampler, Real first, Real second) =>
        Tape.Record(sampler, first, second, default, noiseInStep++ - noiseBeforeStretch);
}
