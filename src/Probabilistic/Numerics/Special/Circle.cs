namespace Probabilistic.Numerics;

/// <summary>Angles, in radians.</summary>
internal static class Circle
{
    public static double Turns(double angle) => Math.Floor(angle / Math.Tau + 0.5);

    public static double Wrap(double angle) => angle - Math.Tau * Turns(angle);

    /// <summary>
    /// Cuts the circle opposite the mean direction, so that means, sds and quantiles of the line apply. Their mean is
    /// then from −π to π. Angles without weight are left as they are.
    /// </summary>
    public static void Unwrap(Span<double> angles, Func<int, double> weightOf)
    {
        double sines = 0;
        double cosines = 0;
        double total = 0;
        for (var index = 0; index < angles.Length; index++)
            if (weightOf(index) is > 0 and var weight && double.IsFinite(angles[index]))
            {
                var (sine, cosine) = Math.SinCos(angles[index]);
                sines += weight * sine;
                cosines += weight * cosine;
                total += weight;
            }

        var direction = Math.Atan2(sines, cosines);
        double mean = 0;
        for (var index = 0; index < angles.Length; index++)
            if (weightOf(index) is > 0 and var weight && double.IsFinite(angles[index]))
            {
                angles[index] -= Math.Tau * Turns(angles[index] - direction);
                mean += weight / total * angles[index];
            }

        var excess = Math.Tau * Turns(mean);
        foreach (ref var angle in angles)
            angle -= excess;
    }
}
