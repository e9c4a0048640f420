using Probabilistic.Numerics;

namespace Probabilistic.Modelling;

/// <summary>A distribution on the circle. Its draws are from −π to π, and a reading may be on any turn.</summary>
internal abstract class AngleFamily(Real mean) : Distribution, IImmutable
{
    public sealed override Real Minimum => -Math.PI;

    public sealed override Real Maximum => Math.PI;

    public sealed override Real Center => Wrapped(mean);

    internal sealed override bool IsAngle => true;

    protected Real Mean => mean;

    internal sealed override Real AsDrawn(Real reading) => Wrapped(reading);
}

internal sealed class WrappedGaussian(Real mean, Real sd) : AngleFamily(mean)
{
    public static readonly Signature Form = Gaussian.Form with
    {
        Name = "WrappedNormal",
        IsAngle = true,
        IsNormalAngle = true,
    };

    // Below this sd the nearest three turns give the density to 10⁻¹², and above it so many harmonics do.
    private const double Narrow = 1.2;
    private const int Harmonics = 6;

    // With this sd the density is uniform to rounding, and so many turns to each side hold all the chance.
    private const double Widest = 9;
    private const int MostTurns = 12;

    internal override bool IsAssignment => sd.Is(0);

    internal override Truth IsCertain => sd == 0;

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [Mean, Min(sd, Widest)];

    private Real Spread => If(Family.IsNonNegative(sd), Min(sd, Widest), double.NaN);

    /// <summary>A standard normal shock, given that it led to an angle this far from the mean.</summary>
    public static Real DrawShock(Real gap, Real sd, Real uniform)
    {
        var nearest = Wrapped(gap);
        Real Chance(int turns) => RelativeDensity(nearest, turns, sd);
        Real[] chances = [.. Enumerable.Range(-MostTurns, 2 * MostTurns + 1).Select(Chance)];
        return (nearest + Math.Tau * (CategoricalFamily.Pick(chances, uniform) - MostTurns)) / sd;
    }

    public override Real LogDensity(Real value) => LogDensity(Wrapped(value - Mean), Spread);

    public override Real Draw(Noise noise) => Wrapped(Mean + Spread * noise.Normal());

    /// <summary>Wrapping a second time may leave a rounding error, which a draw without spread must survive.</summary>
    internal override Real LogDensityOfDraw(Real value)
    {
        var gap = Wrapped(value - Mean);
        var certain = If(Abs(gap) <= 1e-9, Gaussian.LogDensity(0, Gaussian.NoSpread), double.NegativeInfinity);
        return If(IsCertain, certain, LogDensity(gap, Spread));
    }

    private static Real LogDensity(Real gap, Real sd)
    {
        var isNarrow = sd < Narrow;
        var byTurns = isNarrow.Indicator.Is(0) ? 0 : ByTurns(gap, sd);
        var byHarmonics = isNarrow.Indicator.Is(1) ? 0 : ByHarmonics(gap, sd);
        return If(isNarrow, byTurns, byHarmonics);
    }

    private static Real RelativeDensity(Real gap, int turns, Real sd) =>
        Exp(-Math.Tau * turns * (gap + Math.PI * turns) / (sd * sd));

    private static Real ByTurns(Real gap, Real sd) =>
        Gaussian.LogDensity(gap, sd) + Log1P(RelativeDensity(gap, -1, sd) + RelativeDensity(gap, 1, sd));

    private static Real ByHarmonics(Real gap, Real sd)
    {
        var first = Cos(gap);
        (Real former, Real cosine) = (1, first);
        Real sum = 0;
        for (var harmonic = 1; harmonic <= Harmonics; harmonic++)
        {
            sum += Exp(-0.5 * harmonic * harmonic * sd * sd) * cosine;
            (former, cosine) = (cosine, 2 * first * cosine - former);
        }

        return Log1P(2 * sum) - Math.Log(Math.Tau);
    }
}

internal sealed class VonMisesFamily(Real mean, Real concentration) : AngleFamily(mean)
{
    // A recording cannot loop until it accepts. Each try succeeds with a chance of 0.65 or more.
    private const int Tries = 30;

    private static readonly Func<double, double> LogScaledI0 = Bessel.LogScaledI0;
    private static readonly Func<double, double> MatchingSd = Bessel.MatchingSd;

    private static readonly Signature Form = new(
        "VonMises",
        ["concentration", "mean", "sd"],
        "the mean must be finite, and the concentration finite and 0 or more"
    )
    {
        IsAngle = true,
        IsNormalAngle = true,
    };

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [concentration, Mean, Real.Apply(MatchingSd, Sharpness)];

    private Real Sharpness => If(Family.IsNonNegative(concentration), concentration, double.NaN);

    public override Real LogDensity(Real value) =>
        -2 * Sharpness * Pow(Sin(0.5 * (value - Mean)), 2) - (Real.Apply(LogScaledI0, Sharpness) + Math.Log(Math.Tau));

    /// <summary>
    /// Rejection from a wrapped Cauchy (Best and Fisher 1979), in the tangent of half the angle, which keeps its digits
    /// at any concentration.
    /// </summary>
    public override Real Draw(Noise noise)
    {
        var doubled = 2 * Sharpness;
        var least = 0.5 + 0.5 / (Sqrt(1 + doubled * doubled) + doubled);
        var scale = Sqrt(least / (least + doubled));
        Real accepted = 0 * scale;
        for (var attempt = 0; attempt < Tries; attempt++)
        {
            var tangent = scale * Tan(Math.PI * (noise.Uniform() - 0.5));
            var depth = least + doubled * tangent * tangent / (1 + tangent * tangent);
            accepted = If(noise.Uniform() <= depth * Exp(1 - depth), tangent, accepted);
        }

        return Wrapped(Mean + 2 * Atan(accepted));
    }
}
