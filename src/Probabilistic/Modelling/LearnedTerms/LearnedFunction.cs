using Probabilistic.Modelling;

namespace Probabilistic;

/// <summary>A <see cref="LearnedTerm"/> with its weights.</summary>
public sealed class LearnedFunction
{
    private readonly Real[] weights;

    internal LearnedFunction(LearnedTerm term, Real[] weights)
    {
        Term = term;
        this.weights = weights;
    }

    internal LearnedTerm Term { get; }

    /// <summary>The function's value, given one number for each of its inputs.</summary>
    public Real At(params IReadOnlyList<Real> inputs)
    {
        ArgumentNullException.ThrowIfNull(inputs);
        if (inputs.Count != Term.Inputs.Length)
            throw new ModelException(
                Invariant($"The learned function at {Site.OfCaller()} is given {inputs.Count} inputs, and was ")
                    + Invariant($"declared with {Term.Inputs.Length}. Give it one for each range.")
            );
        return Term.Family.At(Term, weights, inputs);
    }
}
