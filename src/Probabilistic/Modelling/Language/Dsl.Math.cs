using Probabilistic.Modelling;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic;

public static partial class Dsl
{
    /// <summary>
    /// Chooses without branching. Both sides are computed, and NaN on the side not chosen does no harm.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public static Real If(Truth condition, Real whenTrue, Real whenFalse) =>
        condition.Indicator is { IsPlain: true, Plain: var known }
            ? known == 1
                ? whenTrue
                : known == 0
                    ? whenFalse
                    : known
            : Choose(condition, whenTrue, whenFalse);

    /// <summary>The square root.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real Sqrt(Real x) =>
        x.Resolved is { IsPlain: true } plain
            ? Real.Checked(Math.Sqrt(plain.Plain), plain)
            : Real.Apply(Operation.Sqrt, x);

    /// <summary>The smaller of two.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real Min(Real left, Real right) =>
        left.IsPlain && right.IsPlain ? Math.Min(left.Plain, right.Plain) : Real.Apply(Operation.Min, left, right);

    /// <summary>The larger of two.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real Max(Real left, Real right) =>
        left.IsPlain && right.IsPlain ? Math.Max(left.Plain, right.Plain) : Real.Apply(Operation.Max, left, right);

    /// <summary>The nearest number from <paramref name="min"/> to <paramref name="max"/>.</summary>
    public static Real Clamp(Real x, Real min, Real max) => Min(Max(x.Resolved, min), max);

    /// <summary>The natural logarithm.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real Log(Real x) => x.IsPlain ? Real.Checked(Math.Log(x.Plain), x) : Real.Apply(Operation.Log, x);

    /// <summary>The logarithm to base 10.</summary>
    public static Real Log10(Real x) => Real.Apply(Operation.Log10, x);

    /// <summary>log(1 + x), accurate for small x.</summary>
    public static Real Log1P(Real x) => Real.Apply(Operation.Log1P, x);

    /// <summary>The exponential.</summary>
    public static Real Exp(Real x) => Real.Apply(Operation.Exp, x);

    /// <summary>exp(x) − 1, accurate for small x.</summary>
    public static Real ExpM1(Real x) => Real.Apply(Operation.ExpM1, x);

    /// <summary>A power.</summary>
    public static Real Pow(Real x, Real exponent) =>
        exponent.Is(2) ? x * x
        : exponent.Is(3) ? x * x * x
        : Real.Apply(Operation.Pow, x, exponent);

    /// <summary>The absolute value.</summary>
    public static Real Abs(Real x) => Real.Apply(Operation.Abs, x);

    /// <summary>−1, 0 or 1.</summary>
    public static Real Sign(Real x) => (x > 0).Indicator - (x < 0).Indicator;

    /// <summary>The largest whole number that is no larger.</summary>
    public static Real Floor(Real x) => Real.Apply(Operation.Floor, x);

    /// <summary>The smallest whole number that is no smaller.</summary>
    public static Real Ceiling(Real x) => 0 - Floor(-x);

    /// <summary>The nearest whole number; a half goes up.</summary>
    public static Real Round(Real x) => Floor(x + 0.5);

    /// <summary>The sine.</summary>
    public static Real Sin(Real x) => Real.Apply(Operation.Sin, x);

    /// <summary>The cosine.</summary>
    public static Real Cos(Real x) => Real.Apply(Operation.Cos, x);

    /// <summary>The tangent.</summary>
    public static Real Tan(Real x) => Real.Apply(Operation.Tan, x);

    /// <summary>The inverse sine.</summary>
    public static Real Asin(Real x) => Real.Apply(Operation.Asin, x);

    /// <summary>The inverse cosine.</summary>
    public static Real Acos(Real x) => Real.Apply(Operation.Acos, x);

    /// <summary>The inverse tangent.</summary>
    public static Real Atan(Real x) => Real.Apply(Operation.Atan, x);

    /// <summary>The angle of the point (x, y).</summary>
    public static Real Atan2(Real y, Real x) => Real.Apply(Operation.Atan2, y, x);

    /// <summary>The hyperbolic sine.</summary>
    public static Real Sinh(Real x) => 0.5 * (ExpM1(x) - ExpM1(-x));

    /// <summary>The hyperbolic cosine.</summary>
    public static Real Cosh(Real x) => 0.5 * (Exp(x) + Exp(-x));

    /// <summary>The hyperbolic tangent.</summary>
    public static Real Tanh(Real x) => Real.Apply(Operation.Tanh, x);

    /// <summary>1 / (1 + exp(−x)).</summary>
    public static Real Logistic(Real x) => 1 / (1 + Exp(-x));

    /// <summary>log(p / (1 − p)), the inverse of <see cref="Logistic"/>.</summary>
    public static Real Logit(Real p) => Log(p) - Log1P(-p);

    /// <summary>The logarithm of the gamma function, for x ≥ 0.</summary>
    public static Real LogGamma(Real x) => Real.Apply(Operation.LogGamma, x);

    /// <summary>The same angle, from −π to π.</summary>
    internal static Real Wrapped(Real angle) => angle - Math.Tau * Turns(angle);

    internal static Real Turns(Real angle) => Real.Apply(Operation.Turns, angle);

    /// <summary>A product that is zero when either factor is, as 0 × log 0 must be in a density.</summary>
    internal static Real Times(Real left, Real right) => Real.Apply(Operation.Times, left, right);

    private static Real Choose(Truth condition, Real whenTrue, Real whenFalse)
    {
        var chosen = Real.Apply(Operation.Select, condition.Indicator, whenTrue, whenFalse);
        return whenFalse.IsAngle ? whenTrue.Replaced(chosen) : chosen;
    }
}
