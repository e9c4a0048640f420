using System.Collections.Immutable;

namespace Probabilistic.Workflows;

/// <summary>The readings that a stream does not learn from, since no value of the parameters explains them.</summary>
/// <param name="Omitted">The indices of those that were taken as missing.</param>
/// <param name="Unweighed">The indices of those that the states took in, but that gave no value any weight.</param>
/// <param name="Streak">How many of the latest readings were of either kind, not counting missing ones.</param>
internal sealed record WildReadings(ImmutableSortedSet<long> Omitted, ImmutableSortedSet<long> Unweighed, int Streak)
{
    // In sds of the prediction. Particles that collapse cannot tell the likelihood even of a nearer reading.
    private const double Far = 10;
    private const double FarForParticles = 6;

    // After so many in a row, it may be the system that has jumped, and the states must follow it.
    private const int MostOmitted = 4;

    // From so many on, if they are half of all, it is the priors that were wrong.
    private const int LeastToOverrule = 10;

    public static WildReadings None { get; } = new([], [], 0);

    public int Count => Omitted.Count + Unweighed.Count;

    public long Latest => Math.Max(Omitted.Max, Unweighed.Max);

    /// <summary>Whether the next is to be taken as missing.</summary>
    public bool OmitsNext => Streak < MostOmitted;

    /// <summary>Whether the states have taken in the latest, and so may still be upset.</summary>
    public bool HasUpsetStates => Streak > MostOmitted;

    /// <summary>Whether each observation is within the reach of its prediction.</summary>
    public static bool AreNear(List<PredictedReading> predictions) =>
        predictions.TrueForAll(reading => Math.Abs(reading.Residual) <= Far);

    /// <summary>
    /// A wild reading is far from its prediction, and as unlikely as a normal one would be there. So the tail of a
    /// heavy-tailed sensor, or a rare event, is not wild.
    /// </summary>
    /// <param name="predictions">The reading's, pooled over the values.</param>
    /// <param name="logDensity">Its density under them.</param>
    /// <param name="hasCollapsed">Whether it has left most filters next to no particles.</param>
    public static bool IsWild(List<PredictedReading> predictions, double logDensity, bool hasCollapsed)
    {
        var far = hasCollapsed ? FarForParticles : Far;
        if (!predictions.Exists(reading => Math.Abs(reading.Residual) > far))
            return false;

        // A density times a distance has no unit, and is about the chance of coming so far out.
        var distances = predictions.Select(reading => Math.Max(Math.Abs(reading.Gap), reading.Sd));
        var logChance = logDensity + distances.Where(distance => distance > 0).Sum(Math.Log);
        var logUsual = -1.5 * (predictions.Count - 1);
        return logChance < logUsual + Math.Log(far) - far * far / 2;
    }

    public bool Contains(long index) => Omitted.Contains(index) || Unweighed.Contains(index);

    /// <summary>Whether they are too many of a stream's readings to be accidents.</summary>
    public bool AreTheRule(long readings) => Count >= LeastToOverrule && 2L * Count >= readings;

    public WildReadings With(long index) =>
        OmitsNext ? new(Omitted.Add(index), Unweighed, Streak + 1) : new(Omitted, Unweighed.Add(index), Streak + 1);

    /// <summary>For a stream that never filters its record again.</summary>
    public WildReadings OnlyLatest() => Count > 1 ? new([Latest], [], Streak) : this;
}
