using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>One subset of the candidate terms.</summary>
/// <param name="Terms">Those that it has.</param>
/// <param name="Weight">Its share of the evidence of all subsets.</param>
/// <param name="LogEvidence">The log of the data's probability under it. A flat prior of another parameter counts as 1.</param>
public sealed record TermStructure(IReadOnlyList<string> Terms, double Weight, double LogEvidence)
{
    /// <summary>Its weight and its terms.</summary>
    public override string ToString() =>
        Invariant($"{Weight:F3}: {(Terms.Count == 0 ? "no terms" : string.Join(", ", Terms))}");
}

/// <summary>A library of candidates, with the coefficients that were estimated.</summary>
/// <param name="Name">The library's name in the model.</param>
/// <param name="Text">For reading, as in "dx/dt = 10.02 y − 9.98 x".</param>
/// <param name="Code">The right side as C#, in the names of the inputs.</param>
public sealed record LearnedEquation(string Name, string Text, string Code)
{
    /// <summary>The same as <see cref="Text"/>.</summary>
    public override string ToString() => Text;
}

/// <summary>Which of a model's candidate terms the data call for.</summary>
public sealed partial class TermSelection : Result
{
    // A smaller ratio of evidence is commonly taken to settle nothing.
    private const double LeastRatio = 3;

    // An absent term that is less probable than this gets no row.
    private const double LeastPrinted = 0.01;
    private const int MostPrinted = 3;

    internal TermSelection(
        Provenance provenance,
        (string Name, double Probability)[] probabilities,
        string[] kept,
        TermStructure[] structures,
        LearnedEquation[] equations,
        Fit fit
    )
        : base(provenance)
    {
        Probabilities = new Named<double>("candidate term", probabilities);
        (Kept, Structures, Equations, Fit) = (kept.AsReadOnly(), structures.AsReadOnly(), equations.AsReadOnly(), fit);
    }

    /// <summary>
    /// The terms of the best structure, in the model's order. It has the most evidence of those in which every term also passes a
    /// significance test that allows for the number of candidates, so that luck keeps none.
    /// </summary>
    public IReadOnlyList<string> Kept { get; }

    /// <summary>Each candidate's probability of belonging, if every subset is as probable beforehand.</summary>
    public IReadOnlyDictionary<string, double> Probabilities { get; }

    /// <summary>The structures with the most evidence, from the highest down. The one that is kept is among them.</summary>
    public IReadOnlyList<TermStructure> Structures { get; }

    /// <summary>One for each library of candidates in the model.</summary>
    public IReadOnlyList<LearnedEquation> Equations { get; }

    /// <summary>The fit of the kept structure. It has the other terms as zeros, so it serves the model as it was written.</summary>
    public Fit Fit { get; }

    internal override IEnumerable<string> Headline =>
        [
            Invariant($"Kept {Kept.Count} of {Probabilities.Count} terms; log-likelihood {Fit.LogLikelihood:F2}"),
            .. Equations.Select(equation => equation.Text),
            .. Structures
                .Take(MostPrinted)
                .Select(structure => Invariant($"Weight {structure.Weight:F3}: {Change(Kept, structure.Terms)}")),
        ];

    internal override IEnumerable<string[]> Rows =>
        Probabilities
            .Where(term => Kept.Contains(term.Key) || term.Value >= LeastPrinted)
            .Select(term =>
                (string[])
                    [
                        term.Key,
                        Invariant($"{term.Value:F3}"),
                        Kept.Contains(term.Key) ? Figure(Fit.Parameters[term.Key].Value) : "dropped",
                        Kept.Contains(term.Key) ? Figure(Fit.Parameters[term.Key].StandardError) : "-",
                    ]
            )
            .Prepend(["term", "probability", "estimate", "std. error"]);

    /// <summary>The warning that the data cannot tell the kept structure from another, if they cannot.</summary>
    internal static string? Ambiguity(TermStructure kept, IEnumerable<TermStructure> ranked) =>
        ranked.FirstOrDefault(other => !other.Terms.SequenceEqual(kept.Terms)) is { } rival
        && rival.LogEvidence > kept.LogEvidence - Math.Log(LeastRatio)
            ? $"The data cannot tell the kept structure from {Change(kept.Terms, rival.Terms)}. "
                + Invariant(
                    $"Their weights are {kept.Weight:G2} and {rival.Weight:G2}. More readings, or more varied ones, may settle it."
                )
            : null;

    private static string Change(IReadOnlyList<string> kept, IReadOnlyList<string> other)
    {
        var (added, dropped) = (Mistakes.List(other.Except(kept)), Mistakes.List(kept.Except(other)));
        return (other.Except(kept).Any(), kept.Except(other).Any()) switch
        {
            (true, true) => $"the one with {added} in place of {dropped}",
            (true, false) => $"the one with {added} too",
            (false, true) => $"the one without {dropped}",
            _ => "the kept structure",
        };
    }
}
