using static Probabilistic.Dsl;

namespace Probabilistic.Benchmarks;

/// <summary>A normal draw, rounded to the nearest count. All that falls below zero counts as zero.</summary>
internal sealed class RoundedNormal(Real mean, Real sd) : Distribution
{
    // One wild report must not rule out every particle.
    private const double LeastProbability = 1e-300;

    private static readonly double[] TailCoefficients =
    [
        1.330274429,
        -1.821255978,
        1.781477937,
        -0.356563782,
        0.319381530,
    ];

    public override Real Minimum => 0;

    public override bool IsDiscrete => true;

    public override Real Draw(Noise noise) => Max(0, Round(mean + sd * noise.Normal()));

    public override Real LogDensity(Real value)
    {
        // By symmetry the interval is taken in the upper tail, where the difference keeps its digits.
        var distance = Abs(value - mean);
        var ofInterval = UpperTail((distance - 0.5) / sd) - UpperTail((distance + 0.5) / sd);
        var ofZero = UpperTail((mean - 0.5) / sd);
        return Log(If(value > 0, ofInterval, ofZero) + LeastProbability);
    }

    /// <summary>P(Z > z) for a standard normal, to within 7.5e-8 (Abramowitz and Stegun, formula 26.2.17).</summary>
    private static Real UpperTail(Real z)
    {
        var t = 1 / (1 + 0.2316419 * Abs(z));
        Real polynomial = TailCoefficients[0];
        for (var index = 1; index < TailCoefficients.Length; index++)
            polynomial = TailCoefficients[index] + t * polynomial;
        var density = Exp(-z * z / 2) / Math.Sqrt(2 * Math.PI);
        var smallerTail = density * t * polynomial;
        return If(z > 0, smallerTail, 1 - smallerTail);
    }
}
