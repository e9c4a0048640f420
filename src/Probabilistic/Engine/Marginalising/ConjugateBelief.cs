using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>Independent <see cref="Conjugate"/> draws. A symbol is a multiple of one.</summary>
internal sealed class ConjugateBelief : Belief
{
    private const int MostDraws = 256;

    private Conjugate[] handedOn = [];

    public ConjugateBelief(params Conjugate[] draws) => Incoming = [.. draws.Select(draw => new Multiple(draw, 1))];

    public override Term Introduce(Effect draw, Func<int, Term> valueOf)
    {
        Real[] arguments = [.. draw.Arguments.Select(operand => valueOf(operand).Known)];
        return Term.Of(new Multiple(Conjugate.Of(draw.Law, arguments)!, 1));
    }

    public override Term? Apply(Computation computation, Term first, Term second, Term third) =>
        (computation.Operation, first.Symbol, second.Symbol) switch
        {
            (Operation.Multiply, Multiple left, null) => left.Times(second.Known),
            (Operation.Multiply, null, Multiple right) => right.Times(first.Known),
            (Operation.Divide, Multiple left, null) => left.Times(1 / second.Known),
            _ => null,
        };

    public override (Distribution Marginal, Action<Real> Condition) Predict(Effect effect, Func<int, Term> valueOf)
    {
        Term[] arguments = [.. effect.Arguments.Select(valueOf)];
        var own = arguments.Select(argument => argument.Symbol).OfType<Multiple>().Single();
        var other = arguments.Length == 1 ? own.Factor : arguments.Single(argument => argument.Symbol is null).Known;
        return own.Draw.Predict(other);
    }

    public override (Belief Next, Term[] Carried) HandOn(Symbol[] live)
    {
        handedOn = [.. live.Cast<Multiple>().Select(symbol => symbol.Draw).Distinct()];
        return handedOn.Length <= MostDraws
            ? (new ConjugateBelief(handedOn), [.. live.Select(Term.Of)])
            : throw new TooLargeException(Invariant($"it carries more than {MostDraws} conjugate draws"));
    }

    public override Func<Symbol, Real> Realise(Noise noise, Real[]? later)
    {
        var values = handedOn.Zip(later ?? []).ToDictionary();
        return symbol =>
        {
            var multiple = (Multiple)symbol;
            if (!values.TryGetValue(multiple.Draw, out var value))
                values[multiple.Draw] = value = multiple.Draw.Draw(noise);
            return Sparse.Product(multiple.Factor, value);
        };
    }

    private sealed class Multiple(Conjugate draw, Real factor) : Symbol
    {
        public Conjugate Draw => draw;

        public Real Factor => factor;

        public Term Times(Real other) => Term.Of(new Multiple(draw, Sparse.Product(factor, other)));
    }
}
