using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>A subset of the terms, fitted.</summary>
/// <param name="Subset">Which.</param>
/// <param name="LogEvidence">The log of the data's probability, with the other terms at zero.</param>
/// <param name="LogLikelihood">At the estimates.</param>
/// <param name="Estimates">The parameters where its posterior is highest, by name.</param>
/// <param name="Work">What the fit took, in the units of <see cref="PassCost"/>.</param>
internal record FittedSubset(
    Subset Subset,
    double LogEvidence,
    double LogLikelihood,
    IReadOnlyDictionary<string, double> Estimates,
    double Work
);

/// <summary>A way to find the evidence of subsets. Any number of threads may use it.</summary>
internal abstract class SubsetEvidence
{
    /// <summary>How it finds the evidence, as a clause.</summary>
    public abstract string Description { get; }

    /// <summary>Null if the model fails without the terms that the subset lacks.</summary>
    /// <param name="subset">Which.</param>
    /// <param name="near">The fit sets out from this one. Null for the model's own start.</param>
    public abstract FittedSubset? Fit(Subset subset, FittedSubset? near);

    /// <summary>A quick guess at a subset's log evidence, from a structure that has been fitted.</summary>
    public abstract double Predict(Subset subset, FittedSubset near);
}
