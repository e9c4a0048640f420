using Probabilistic.Modelling;

namespace Probabilistic;

/// <summary>
/// The outcome of comparing <see cref="Real"/>s. It works in a plain <c>if</c> or <c>while</c>, and in
/// <see cref="Dsl.If"/>, which always keeps the model on the fast executor.
/// </summary>
public readonly struct Truth
{
    internal Truth(Real indicator) => Indicator = indicator;

    /// <summary>1 or 0, or NaN where NaN was compared.</summary>
    internal Real Indicator { get; }

    /// <summary>Makes a constant.</summary>
    public static implicit operator Truth(bool value) => new(value ? 1 : 0);

    /// <summary>Decides the comparison now. If it depends on a draw, a recording tries both answers.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)] // Inlined, it would lose the caller's line, which Explain reports.
    public static implicit operator bool(Truth truth) =>
        Decided(truth.Indicator.Resolved) switch
        {
            1 => true,
            0 => false,
            _ => throw new ModelException(
                $"The model branches on a comparison with NaN at {Site.OfCaller()}. "
                    + "Guard the square root, logarithm or division that made it."
            ),
        };

    /// <summary>Whether this is known to hold. An undecided one is not, so that <c>||</c> needs no branch.</summary>
    public static bool operator true(Truth truth) => truth.Indicator.Is(1);

    /// <summary>
    /// Whether this is known to fail. An undecided one is not, so that <c>&amp;&amp;</c> needs no branch.
    /// </summary>
    public static bool operator false(Truth truth) => truth.Indicator.Is(0);

    /// <summary>The opposite.</summary>
    public static Truth operator !(Truth truth) => new(1 - truth.Indicator);

    /// <summary>Both hold. The right one does not count where the left fails.</summary>
    public static Truth operator &(Truth left, Truth right) => new(If(left, right.Indicator, 0));

    /// <summary>Either holds. The right one does not count where the left holds.</summary>
    public static Truth operator |(Truth left, Truth right) => new(If(left, 1, right.Indicator));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Decided(Real indicator) =>
        indicator.Tape is { } tape and not TaintTape ? tape.Decide(indicator.Node) : indicator.Plain;
}
