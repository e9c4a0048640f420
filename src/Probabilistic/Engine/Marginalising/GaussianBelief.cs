using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// A square-root Kalman filter without a branch. Each symbol is a mean plus loadings on independent standard shocks.
/// Conditioning is a <see cref="Shrinkage"/>, and Gram–Schmidt brings the shocks down to as many as there are symbols.
/// </summary>
internal sealed class GaussianBelief : Belief
{
    // A step's work grows as the cube of this.
    private const int MostSymbols = 24;

    // Of a variance: what is left below this share is rounding.
    private const double Rounding = 1e-24;

    private readonly List<Update> updates = [];
    private int shocks;

    // The shocks that are handed on, as orthonormal rows over this belief's own.
    private Real[][] handedOn = [];

    public GaussianBelief(int shocks = 0)
    {
        this.shocks = shocks;
        Incoming = [.. Enumerable.Range(0, shocks).Select(shock => new Affine(0, Unit(shock), 0))];
    }

    public override Term Introduce(Effect draw, Func<int, Term> valueOf)
    {
        var mean = Current(valueOf(draw.Mean));
        shocks++;
        return Made(mean.Mean, [.. mean.Loadings, Legal(valueOf(draw.Sd).Known)]);
    }

    public override Term? Apply(Computation computation, Term first, Term second, Term third)
    {
        Term Both(Term left, Term right, Func<Real, Real, Real> combine)
        {
            var (one, other) = (Current(left), Current(right));
            return Made(combine(one.Mean, other.Mean), [.. one.Loadings.Zip(other.Loadings, combine)]);
        }

        Term Each(Term term, Func<Real, Real> change) =>
            Both(term, term, (entry, _) => entry.Is(0) ? 0 : change(entry));
        Real Scaled(Real entry, Term factor) => computation.Of(entry, factor.Known, default);
        return computation.Operation switch
        {
            Operation.Add => Both(first, second, Sparse.Add),
            Operation.Subtract => Both(first, second, Sparse.Subtract),
            Operation.Negate => Each(first, entry => -entry),
            Operation.Multiply or Operation.Times or Operation.Divide when second.Symbol is null => Each(first, entry =>
                Scaled(entry, second)
            ),
            Operation.Multiply or Operation.Times when first.Symbol is null => Each(second, entry =>
                Scaled(entry, first)
            ),
            Operation.Select when first.Symbol is null => Both(second, third, (whenTrue, whenFalse) =>
                whenTrue.Is(0) && whenFalse.Is(0) ? 0 : If(new Truth(first.Known), whenTrue, whenFalse)
            ),
            _ => null,
        };
    }

    public override (Distribution Marginal, Action<Real> Condition) Predict(Effect effect, Func<int, Term> valueOf)
    {
        var predicted = Current(valueOf(effect.Mean));
        var (mean, loadings) = (predicted.Mean, predicted.Loadings);
        var own = Legal(valueOf(effect.Sd).Known);
        var square = Dot(loadings, loadings);
        var variance = Sparse.Add(square, own * own);
        var sd = Sqrt(variance);
        void Condition(Real value) =>
            updates.Add(new Update(loadings, (value - mean) / variance, new Shrinkage(loadings, square, own / sd)));
        return (Normal(mean, sd), Condition);
    }

    public override (Belief Next, Term[] Carried) HandOn(Symbol[] live)
    {
        if (live.Length > MostSymbols)
            throw new TooLargeException(Invariant($"its linear part has more than {MostSymbols} states"));
        Affine[] rows = [.. live.Select(symbol => Current(Term.Of(symbol)))];
        Real[][] loadings = [.. rows.Select(row => row.Loadings)];
        if (shocks > rows.Length)
            (loadings, handedOn) = Orthogonalise(loadings);
        else
            handedOn = [.. Enumerable.Range(0, shocks).Select(Unit)];
        Term[] carried = [.. rows.Zip(loadings, (row, own) => Term.Of(new Affine(row.Mean, own, 0)))];
        return (new GaussianBelief(handedOn.Length), carried);
    }

    public override Func<Symbol, Real> Realise(Noise noise, Real[]? later)
    {
        Real[] drawn = [.. Enumerable.Range(0, shocks).Select(_ => noise.Normal())];
        foreach (var (direction, given) in handedOn.Zip(later ?? []))
            drawn = Less(drawn, Dot(direction, drawn) - given, direction);
        return symbol =>
        {
            var value = Current(Term.Of(symbol));
            return Sparse.Add(value.Mean, Dot(value.Loadings, drawn));
        };
    }

    private static Real Legal(Real sd) => If(sd >= 0, sd, double.NaN);

    private static Real Dot(Real[] left, Real[] right) => Sparse.Sum(left.Zip(right, Sparse.Product));

    /// <summary>A row less a multiple of another, which may be the shorter.</summary>
    private static Real[] Less(Real[] row, Real factor, Real[] other) =>
        [
            .. row.Select(
                (entry, at) => at < other.Length ? Sparse.Subtract(entry, Sparse.Product(factor, other[at])) : entry
            ),
        ];

    /// <summary>
    /// The rows as a lower triangle times orthonormal ones. One that follows from the others adds none.
    /// </summary>
    private static (Real[][] Triangle, Real[][] Directions) Orthogonalise(Real[][] rows)
    {
        var triangle = new Real[rows.Length][];
        var directions = new Real[rows.Length][];
        for (var index = 0; index < rows.Length; index++)
        {
            var rest = rows[index];
            var along = triangle[index] = new Real[rows.Length];
            for (var earlier = 0; earlier < index; earlier++)
            {
                along[earlier] = Dot(rest, directions[earlier]);
                rest = Less(rest, along[earlier], directions[earlier]);
            }

            var square = Dot(rest, rest);
            var isNew = square > Rounding * Dot(along, along);
            along[index] = If(isNew, Sqrt(square), 0);
            var scale = If(isNew, 1 / along[index], 0);
            directions[index] = [.. rest.Select(entry => Sparse.Product(scale, entry))];
        }

        return (triangle, directions);
    }

    private Real[] Unit(int shock) => [.. Enumerable.Range(0, shocks).Select(other => (Real)(other == shock ? 1 : 0))];

    private Term Made(Real mean, Real[] loadings) => Term.Of(new Affine(mean, loadings, updates.Count));

    /// <summary>
    /// A symbol takes in the conditioning only when it is next used, so those never used cost nothing.
    /// </summary>
    private Affine Current(Term term)
    {
        if (term.Symbol is not Affine value)
            return new Affine(term.Known, new Real[shocks], updates.Count);
        if (value.Loadings.Length < shocks)
            value.Loadings = [.. value.Loadings, .. new Real[shocks - value.Loadings.Length]];
        for (; value.Updates < updates.Count; value.Updates++)
        {
            // Zero wins, since a retained draw may have no spread at all.
            var update = updates[value.Updates];
            var covariance = Dot(value.Loadings, update.Loadings);
            value.Mean = Sparse.Add(value.Mean, Sparse.Multiply(covariance, update.Surprise));
            value.Loadings = update.Shrinkage.Of(value.Loadings, covariance);
        }

        return value;
    }

    /// <summary>Conditioning on one value, which had these loadings.</summary>
    private sealed record Update(Real[] Loadings, Real Surprise, Shrinkage Shrinkage);

    private sealed class Affine(Real mean, Real[] loadings, int updates) : Symbol
    {
        public Real Mean { get; set; } = mean;

        public Real[] Loadings { get; set; } = loadings;

        /// <summary>How many of the belief's updates it has taken in.</summary>
        public int Updates { get; set; } = updates;
    }
}
