namespace Probabilistic;

/// <summary>A suspended run of a model. Assigning one moves it; <see cref="Copy"/> makes another.</summary>
internal struct Particle(IEnumerable<Checkpoint> model)
{
    public Cursor Cursor = new(model);

    /// <summary>The checkpoint that ended the last step, and begins the next.</summary>
    public Checkpoint? Waiting;
    public StepClock Clock;
    public long Passed;

    /// <summary>True once the model has ended, or the particle has died.</summary>
    public bool IsFinished;

    /// <summary>Whether it has not reached the end of its step.</summary>
    public readonly bool IsPaused => !IsFinished && Waiting is null;

    public readonly Particle Copy(Copier copier)
    {
        var copy = this;
        copy.Separate(copier);
        return copy;
    }

    /// <summary>
    /// Replaces all that the run has made by copies, so that it can go on apart from the particle it was assigned from.
    /// </summary>
    public void Separate(Copier copier)
    {
        if (IsFinished)
            return;
        copier.Begin();
        Waiting = Unsafe.As<Checkpoint>(copier.Copy(Waiting));
        Cursor.Separate(copier);
    }
}

/// <summary>A reported value, linked to the one before it in the same step.</summary>
/// <param name="Report">What it is.</param>
/// <param name="Value">Its value.</param>
/// <param name="WeightBefore">The log-weight that the particle had gained in this step before it.</param>
/// <param name="AfterObservation">Whether an observation of this step came before it, as in a held stretch.</param>
/// <param name="Previous">The one before.</param>
internal sealed record Trail(Report Report, double Value, double WeightBefore, bool AfterObservation, Trail? Previous)
{
    /// <summary>Appends a step's values, oldest first.</summary>
    public static void Unroll(Trail? trail, List<Trail> entries)
    {
        var start = entries.Count;
        for (; trail is not null; trail = trail.Previous)
            entries.Add(trail);
        entries.Reverse(start, entries.Count - start);
    }

    public static Trajectory ToPath(IEnumerable<Trail?> steps)
    {
        List<Trail> entries = [];
        foreach (var step in steps)
            Unroll(step, entries);
        return new Trajectory(
            new Layout([.. entries.Select(entry => entry.Report)]),
            [.. entries.Select(entry => entry.Value)]
        );
    }
}
