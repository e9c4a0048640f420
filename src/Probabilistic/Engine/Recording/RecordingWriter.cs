using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>Writes a recording, stretch by stretch.</summary>
/// <param name="shared">Its parameter graph.</param>
/// <param name="decisions">Answers branches on draws, if they are to be merged.</param>
/// <param name="inherited">How many values it is handed. They are the tape's first nodes.</param>
internal sealed class RecordingWriter(ParameterGraph shared, Decisions? decisions = null, int inherited = 0)
    : StretchWriter
{
    private readonly Dictionary<int, Checkpoint.Boundary> boundaries = [];
    private readonly List<Stretch> stretches = [];
    private readonly List<int> stepStarts = [];
    private int reports;

    public ParameterGraph Shared => shared;

    public override ParticleTape Tape { get; } = new(shared, decisions, inherited);

    /// <summary>Ends a stretch whose random numbers were given their positions by another writer.</summary>
    public void EndStretch(int noiseCount)
    {
        NoiseInStep += noiseCount;
        EndStretch();
    }

    /// <param name="completion">Set where draws have been integrated out.</param>
    /// <param name="handedOn">The tape's nodes that are wanted after the end, in order.</param>
    public RecordedModel Finish(PathCompletion? completion = null, IEnumerable<int>? handedOn = null)
    {
        shared.Overflow = null;
        stepStarts.Add(stretches.Count);
        var wiring = Wiring.Connect(stretches, Tape.Imports, inherited, handedOn ?? []);
        return new RecordedModel(shared, wiring, stretches, stepStarts, reports)
        {
            Boundaries = boundaries,
            Completion = completion,
        };
    }

    protected override void OpenStep(Checkpoint.Boundary? boundary)
    {
        if (boundary is not null)
            boundaries[stepStarts.Count] = boundary;
        stepStarts.Add(stretches.Count);
    }

    protected override void CloseStretch()
    {
        var (pattern, use) = Tape.Fold();
        stretches.Add(new Stretch(pattern, use, NoiseBeforeStretch, reports));
        reports += pattern.Reported.Length;
    }
}
