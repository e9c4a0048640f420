namespace Probabilistic.Modelling;

/// <summary>Records arithmetic on symbolic <see cref="Real"/>s in place of doing it.</summary>
internal abstract class Tape(int rank)
{
    /// <summary>Where operands lie on different tapes, the one of highest rank records the result.</summary>
    public int Rank => rank;

    /// <summary>Whether it only identifies a model. Saved files hold such identities, so its formulas must not change.</summary>
    public virtual bool OnlyIdentifies => false;

    /// <summary>Whether its values may depend on draws.</summary>
    public virtual bool HoldsDraws => false;

    /// <summary>The tape that is to record an operation on these values, if this is the highest of theirs.</summary>
    public virtual Tape TapeFor(ReadOnlySpan<Real> operands) => this;

    public abstract Real Record(Operation operation, Real first, Real second, Real third, int tag = 0);

    /// <summary>Records a function that the library cannot look into.</summary>
    public abstract Real Record(Func<double, double> function, Real argument);

    /// <summary>The number at a node, for C# code that needs it now.</summary>
    public abstract double Read(int node);

    /// <summary>The same for a comparison, on which C# code is about to branch.</summary>
    public virtual double Decide(int node) => Read(node);
}
