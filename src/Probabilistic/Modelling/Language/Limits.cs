namespace Probabilistic.Modelling;

/// <summary>What ends a run that would not end by itself.</summary>
internal sealed class Limits(long checkpoints, CancellationToken cancellation)
{
    public const long DefaultCheckpoints = 10_000_000;

    public CancellationToken Cancellation { get; set; } = cancellation;

    /// <summary>Lets go of the token, for work on a result after the run that it belonged to.</summary>
    public void Release() => Cancellation = CancellationToken.None;

    /// <summary>The same without the token.</summary>
    public Limits Uncancelled() => new(checkpoints, CancellationToken.None);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Count(ref long passed, Checkpoint checkpoint)
    {
        var isIdle = checkpoint is Checkpoint.Idle;
        passed += isIdle ? Checkpoint.Idle.Calls : 1;
        if (passed > checkpoints)
            throw Faults.Endless(checkpoint, checkpoints);
        if (isIdle || (passed & 1023) == 0)
            Cancellation.ThrowIfCancellationRequested();
    }
}
