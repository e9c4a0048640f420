using Probabilistic.Modelling;

namespace Probabilistic.Parameters;

/// <summary>Writes out each library of a model with the coefficients of a fit.</summary>
internal static class LibraryEquations
{
    public static LearnedEquation[] Of(IReadOnlyList<Declaration> declarations, Fit fit)
    {
        var values = fit.Values.ToDictionary();
        foreach (var held in declarations.Where(declared => declared.Parameter.Prior.IsAssignment))
            values.TryAdd(
                held.Name,
                held.Parameter.Prior.Center.Resolved is { IsPlain: true } plain ? plain.Plain : double.NaN
            );

        return
        [
            .. from declared in declarations
            let prior = declared.Parameter.Prior as CoefficientPrior
            where prior is not null
            group (CandidateLibrary)prior.Term.Family by Declaration.WholeOf(declared.Name) into library
            let all = library
                .First()
                .Candidates.Select(candidate => (candidate, Value: values[$"{library.Key}[{candidate.Code}]"]))
            let present = all.Where(term => term.Value != 0).ToArray()
            select new LearnedEquation(
                library.Key,
                $"{library.Key} = {Sum(present, (size, candidate) => $"{Result.Figure(size)} {candidate.Shown}", "−")}",
                Sum(
                    present,
                    (size, candidate) =>
                        Invariant($"{size:G6} {(candidate.Code == "1" ? "" : "* " + candidate.BracketedCode)}"),
                    "-"
                )
            ),
        ];
    }

    private static string Sum(
        (LibraryTerm Candidate, double Value)[] terms,
        Func<double, LibraryTerm, string> product,
        string minus
    )
    {
        string Sign(double value, int place) =>
            place > 0 ? $" {(value < 0 ? minus : "+")} "
            : value < 0 ? minus
            : "";
        var parts = terms.Select(
            (term, place) => Sign(term.Value, place) + product(Math.Abs(term.Value), term.Candidate).TrimEnd()
        );
        return terms.Length == 0 ? "0" : string.Concat(parts);
    }
}
