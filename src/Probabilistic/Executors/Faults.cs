namespace Probabilistic;

/// <summary>The errors for a living particle that meets NaN, in the same words on both executors.</summary>
internal static class Faults
{
    public static bool IsLegalWeight(double logWeight) => logWeight < double.PositiveInfinity;

    public static ModelException At(
        Site site,
        int step,
        Signature? distribution,
        IEnumerable<double> arguments,
        double value,
        string parameters
    )
    {
        var what =
            distribution is null ? Invariant($"has the value {value}")
            : double.IsFinite(value)
                ? Invariant(
                    $"has no finite density at {value:G6} under {distribution.Show(arguments)}: {distribution.Rule}"
                )
            : Invariant($"came out as {value} from {distribution.Show(arguments)}: {distribution.Rule}");
        return new ModelException(
            Invariant($"At step {step}, {site} {what}.{parameters} ")
                + "NaN often comes from the root or logarithm of a negative number: "
                + "keep values in range with Max or Clamp, and bound parameters through their priors."
        );
    }

    public static ModelException ImpossibleReference() =>
        new(
            "The reference path has no density at these parameter values. "
                + "Start from a path that the model can take, such as one from an unconditional run."
        );

    public static ModelException Endless(Checkpoint checkpoint, long limit) =>
        new(
            Invariant($"The model passed {limit:N0} checkpoints in one run, the last at {checkpoint.Site}. ")
                + "Give its loop an end, or raise CheckpointLimit if it is meant to be this long."
        );
}

/// <summary>What ends a run that would not end by itself.</summary>
internal sealed class Limits(long checkpoints, CancellationToken cancellation)
{
    public const long DefaultCheckpoints = 10_000_000;

    public CancellationToken Cancellation { get; set; } = cancellation;

    /// <summary>Lets go of the token, for work on a result after the run that it belonged to.</summary>
    public void Release() => Cancellation = CancellationToken.None;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Count(ref long passed, Checkpoint checkpoint)
    {
        var isIdle = checkpoint is Checkpoint.Idle;
        if ((passed += isIdle ? Checkpoint.Idle.Calls : 1) > checkpoints)
            throw Faults.Endless(checkpoint, checkpoints);
        if (isIdle || (passed & 1023) == 0)
            Cancellation.ThrowIfCancellationRequested();
    }
}

/// <summary>
/// Tells where steps begin: just before the first draw, or held stretch, after an observation, and between records.
/// </summary>
internal struct StepClock
{
    private int holds;
    private bool hasDrawn;

    public bool HasObserved { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly bool EndsBefore(Checkpoint checkpoint) =>
        holds == 0
        && (
            HasObserved
                ? checkpoint is Checkpoint.Sample or Checkpoint.Hold or Checkpoint.Boundary
                : hasDrawn && checkpoint is Checkpoint.Boundary
        );

    public void Begin() => HasObserved = hasDrawn = false;

    public void Draw() => hasDrawn = true;

    public void Observe() => HasObserved = true;

    public void Hold(Checkpoint.Hold hold) => holds += hold.Change;

    /// <summary>No checkpoint ends a step after this.</summary>
    public void HoldForGood() => holds++;
}
