namespace Probabilistic.Modelling;

/// <summary>
/// Tells where steps begin: just before the first draw, or held stretch, after an observation, and between records.
/// </summary>
internal struct StepClock
{
    private int holds;
    private bool hasDrawn;

    /// <summary>Whether this step has had a reading or a factor.</summary>
    public bool HasObserved { get; private set; }

    /// <summary>Whether this step has had a reading.</summary>
    public bool HasRead { get; private set; }

    /// <summary>Whether the step has had a reading, and nothing holds it open.</summary>
    public readonly bool MayEnd => HasRead && holds == 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly bool EndsBefore(Checkpoint checkpoint) =>
        holds == 0
        && (
            HasObserved
                ? checkpoint is Checkpoint.Sample or Checkpoint.Hold or Checkpoint.Boundary
                : hasDrawn && checkpoint is Checkpoint.Boundary
        );

    /// <summary>Takes in the next checkpoint of a run, and says whether a step begins with it.</summary>
    public bool Pass(Checkpoint checkpoint)
    {
        var begins = EndsBefore(checkpoint);
        if (begins)
            Begin();
        if (checkpoint is Checkpoint.Sample)
            Draw();
        else if (checkpoint is Checkpoint.Observe)
            Read();
        else if (checkpoint is Checkpoint.Factor)
            Observe();
        else if (checkpoint is Checkpoint.Hold hold)
            Hold(hold);
        return begins;
    }

    public void Begin() => HasObserved = HasRead = hasDrawn = false;

    public void Draw() => hasDrawn = true;

    public void Observe() => HasObserved = true;

    public void Read() => HasObserved = HasRead = true;

    public void Hold(Checkpoint.Hold hold) => holds += hold.Change;

    /// <summary>No checkpoint ends a step after this.</summary>
    public void HoldForGood() => holds++;
}
