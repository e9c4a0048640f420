namespace Probabilistic.Modelling;

/// <summary>The errors for a living particle that meets NaN, in the same words on both executors.</summary>
internal static class Faults
{
    private const string UsualCause =
        "NaN often comes from the root or logarithm of a negative number: "
        + "keep values in range with Max or Clamp, and bound parameters through their priors.";

    public static bool IsLegalWeight(double logWeight) => logWeight < double.PositiveInfinity;

    /// <summary>
    /// Whether a failure may be the model's own, as anything can be where it is run far from its usual values.
    /// </summary>
    public static bool IsOfModel(this Exception failure) =>
        failure is not (OperationCanceledException or OutOfMemoryException);

    public static ModelException At(
        Site site,
        int step,
        Signature? distribution,
        IEnumerable<double> arguments,
        double value,
        string parameters
    )
    {
        arguments = [.. arguments];
        var what =
            distribution is null ? Invariant($"has the value {value}")
            : double.IsFinite(value)
                ? Invariant(
                    $"has no finite density at {value:G6} under {distribution.Show(arguments)}: {distribution.Rule}"
                )
            : Invariant($"came out as {value} from {distribution.Show(arguments)}: {distribution.Rule}");
        return new ModelException(
            Invariant($"At step {step}, {site} {what}.{parameters} ")
                + (MarkedNaN.CauseAmong(arguments.Append(value)) ?? (distribution?.Name == "Flat" ? "" : UsualCause))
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
