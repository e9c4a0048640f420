namespace Probabilistic.Engine;

/// <summary>The rules by which steps are chosen, for one solve and for a block of particles alike.</summary>
internal static class StepControl
{
    /// <summary>The error of a step, as a share of the sum of a state's sizes at its two ends.</summary>
    public const double Tolerance = 2.5e-8;

    /// <summary>
    /// A state's error is relative down to this share of its size, which is the most that it has been in this call or
    /// that its slope's terms could make it. The product with the tolerance is some tens of roundings.
    /// </summary>
    public const double FloorShare = 1e-6;

    /// <summary>Keeps errors out of the range where numbers lose their digits.</summary>
    public const double LeastFloor = 1e-280;

    /// <summary>Beyond so many time constants in an interval, implicit steps are the cheaper.</summary>
    public const double StiffSpan = 100;

    /// <summary>The factor for the next step, from the error of the last as a multiple of the tolerance.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Real Growth(Real error)
    {
        // Roots are far cheaper than the power −1/5, and −3/16 serves as well.
        var eighth = Sqrt(Sqrt(Sqrt(error)));
        return Max(Min(0.9 / (eighth * Sqrt(eighth)), 8), 0.02);
    }

    /// <summary>A state that has gone below 0 by no more than its error is put at 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Real KeptPositive(Real before, Real after, Real floor) =>
        If(before >= 0, If(after < -Tolerance / FloorShare * floor, after, Max(after, 0)), after);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Real RaisedFloor(Real floor, Real size) => Max(floor, FloorShare * size);

    /// <summary>The time over which a slope's terms act: the shortest time constant, or else the interval.</summary>
    public static Real TimeScale(Real span, Real rate) => Min(span, 1 / rate);
}
