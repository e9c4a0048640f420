namespace Probabilistic.Engine;

/// <summary>
/// The distribution of the integrated draws within one stretch, given the retained ones and the readings so far. Its
/// algebra is over <see cref="Real"/>s, so the same code is recorded for particles and run plainly for one path.
/// </summary>
internal abstract class Belief
{
    /// <summary>What it was handed. Their values are what the belief before it needs on the way back.</summary>
    public Symbol[] Incoming { get; protected init; } = [];

    /// <summary>Takes in a draw that is integrated out.</summary>
    public abstract Term Introduce(Effect draw, Func<int, Term> valueOf);

    /// <summary>Hears of that draw again, once its density has been computed.</summary>
    public virtual void Weigh(Term logDensity) { }

    /// <summary>An operation on some symbols. Null where the result has no form here.</summary>
    public abstract Term? Apply(Computation computation, Term first, Term second, Term third);

    /// <summary>
    /// The distribution of a retained draw or a reading whose arguments are symbols, and what takes in its value.
    /// </summary>
    public abstract (Distribution Marginal, Action<Real> Condition) Predict(Effect effect, Func<int, Term> valueOf);

    /// <summary>
    /// Conditions on a reading or a factor. Returns its log-density, and its distribution if it has one.
    /// </summary>
    public virtual (Distribution? Marginal, Real LogDensity) Observe(Effect reading, Func<int, Term> valueOf)
    {
        var (marginal, condition) = Predict(reading, valueOf);
        var value = valueOf(reading.Value).Known;
        condition(value);
        return (marginal, marginal.LogDensity(value));
    }

    /// <summary>Ends the stretch. The next belief holds only these symbols, and has its own form of each.</summary>
    public abstract (Belief Next, Term[] Carried) HandOn(Symbol[] live);

    /// <summary>A joint draw of all its symbols.</summary>
    /// <param name="noise">The random numbers.</param>
    /// <param name="later">The values of the next belief's <see cref="Incoming"/>, if they are to be given.</param>
    public abstract Func<Symbol, Real> Realise(Noise noise, Real[]? later);
}
