using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>A suspended run of a model. Assigning one moves it; <see cref="Copy"/> makes another.</summary>
internal struct Particle(IEnumerable<Checkpoint> model)
{
    public Cursor Cursor = new(model);

    /// <summary>The checkpoint that ended the last step, and begins the next.</summary>
    public Checkpoint? Waiting;
    public StepClock Clock;
    public long Passed;

    /// <summary>How many readings have weighed it.</summary>
    public int Readings;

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
