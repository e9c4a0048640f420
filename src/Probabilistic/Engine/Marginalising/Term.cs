using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// A value that depends on draws which are integrated out, in the form that a <see cref="Belief"/> keeps.
/// </summary>
internal abstract class Symbol
{
    public static Symbol Unused { get; } = new UnusedSymbol();
}

/// <summary>A symbol that nothing needs.</summary>
internal sealed class UnusedSymbol : Symbol;

/// <summary>A value of the model: known to each particle, or else a symbol.</summary>
internal readonly struct Term
{
    private Term(Real known, Symbol? symbol)
    {
        Known = known;
        Symbol = symbol;
    }

    public Real Known { get; }

    public Symbol? Symbol { get; }

    public static Term Of(Real known) => new(known, null);

    public static Term Of(Symbol symbol) => new(double.NaN, symbol);

    /// <summary>The number, given those of a belief's own symbols.</summary>
    public Real Realised(Func<Symbol, Real> valueOf) =>
        Symbol switch
        {
            null => Known,
            UnusedSymbol => double.NaN,
            Formula formula => formula.Realised(valueOf),
            var own => valueOf(own),
        };
}

/// <summary>An operation, with its function if the library cannot look into it.</summary>
internal readonly record struct Computation(Operation Operation, Func<double, double>? Function)
{
    /// <summary>For a sampler: what makes its draw from its arguments.</summary>
    public Func<Real, Real, Real>? Sampler { get; init; }

    public Real Of(Real first, Real second, Real third) =>
        Sampler is not null ? Sampler(first, second)
        : Function is null ? Real.Apply(Operation, first, second, third)
        : Real.Apply(Function, first);
}

/// <summary>
/// A function of symbols that a belief has no form for. It can only be reported, once they are drawn back.
/// </summary>
internal sealed class Formula(Computation computation, Term[] operands) : Symbol
{
    /// <summary>The operations in it, with those that are shared counted each time.</summary>
    public double Size { get; } = 1 + operands.Sum(operand => (operand.Symbol as Formula)?.Size ?? 0);

    public IEnumerable<Symbol> Leaves => operands.SelectMany(LeavesOf);

    public static IEnumerable<Symbol> LeavesOf(Term term) =>
        term.Symbol switch
        {
            Formula formula => formula.Leaves,
            { } own and not UnusedSymbol => [own],
            _ => [],
        };

    public Formula With(Func<Term, Term> change) => new(computation, [.. operands.Select(change)]);

    public Real Realised(Func<Symbol, Real> valueOf) =>
        computation.Of(operands[0].Realised(valueOf), operands[1].Realised(valueOf), operands[2].Realised(valueOf));
}

/// <summary>Thrown where integrating out would take more work or memory than it could save.</summary>
internal sealed class TooLargeException(string reason) : Exception(reason);
