namespace Probabilistic.Parameters;

/// <summary>What probing the objective about an estimate has shown.</summary>
/// <param name="Estimate">The estimate.</param>
/// <param name="AtEstimate">The objective there.</param>
internal sealed record Findings(Point Estimate, RepeatedEstimate AtEstimate)
{
    /// <summary>A higher point, if one was found and fresh runs bore it out.</summary>
    public Improvement? Better { get; init; }

    /// <summary>Whether an objective without noise has a kink, a jump or an edge at the estimate.</summary>
    public bool IsRough { get; init; }

    /// <summary>The coordinates that have no curvature to measure, each with the reason in words.</summary>
    public IReadOnlyDictionary<int, string> Held { get; init; } = new Dictionary<int, string>();

    /// <summary>
    /// Null where it could not be measured, or the estimate is too far from the maximum for it to mean much.
    /// </summary>
    public LocalShape? Shape { get; init; }

    /// <summary>The Kalman filter that can stand in for the true likelihood here, in a model that it admits.</summary>
    public KalmanVariant Variant { get; init; }

    /// <summary>Whether they are those of an approximate likelihood that no filter could judge.</summary>
    public bool IsUnchecked { get; init; }

    public bool HasMissed => Better is { IsLarge: true };
}

/// <summary>A point above an estimate.</summary>
/// <param name="Point">The point.</param>
/// <param name="Gain">By how much, as measured.</param>
/// <param name="Promise">
/// How much the gradient and curvature at the estimate promise in all, if they were measured.
/// </param>
internal sealed record Improvement(Point Point, double Gain, double Promise = 0)
{
    /// <summary>
    /// A miss that a user should hear of. Along a curved ridge a straight step shows only a part of one.
    /// </summary>
    public bool IsLarge => Math.Max(Gain, Promise) > 1;
}
