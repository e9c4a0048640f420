using Probabilistic.Modelling;

namespace Probabilistic.Parameters;

/// <summary>Writes out each library of a model with the coefficients of a fit.</summary>
internal static class LibraryEquations
{
    public static LearnedEquation[] Of(IEnumerable<Declaration> declarations, Fit fit)
    {
        var values = fit.Values.ToDictionary();
        return
        [
            .. from declared in declarations
            let prior = declared.Parameter.Prior as CoefficientPrior
            where prior is not null
            group (prior.LibraryTerm, Value: values[declared.Name]) by Declaration.WholeOf(declared.Name) into library
            let present = library.Where(term => term.Value != 0).ToArray()
            select new LearnedEquation(
                library.Key,
                $"{library.Key} = {Sum(present, (size, candidate) => $"{Result.Figure(size)} {candidate.Shown}", "−")}",
                Sum(
                    present,
                    (size, candidate) =>
                        Invariant($"{size:G6} {(candidate.Code == "1" ? "" : "* " + candidate.Factor)}"),
                    "-"
                )
            ),
        ];
    }

    private static string Sum(
        (LibraryTerm LibraryTerm, double Value)[] terms,
        Func<double, LibraryTerm, string> product,
        string minus
    )
    {
        string Sign(double value, int place) =>
            place > 0 ? $" {(value < 0 ? minus : "+")} "
            : value < 0 ? minus
            : "";
        var parts = terms.Select(
            (term, place) => Sign(term.Value, place) + product(Math.Abs(term.Value), term.LibraryTerm).TrimEnd()
        );
        return terms.Length == 0 ? "0" : string.Concat(parts);
    }
}
