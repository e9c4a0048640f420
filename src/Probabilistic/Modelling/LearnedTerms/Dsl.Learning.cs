using Probabilistic.Modelling;

namespace Probabilistic;

public static partial class Dsl
{
    /// <summary>An unknown function, whose weights are the parameters "f[0]", "f[1]" and so on, or in a library "f[x]", "f[x*y]" and so on.</summary>
    public static Checkpoint Parameter(
        LearnedTerm term,
        out LearnedFunction function,
        string? name = null,
        [CallerArgumentExpression(nameof(function))] string expression = "",
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    )
    {
        ArgumentNullException.ThrowIfNull(term);
        var site = Site.At(name, expression, file, line);
        if (term.Family.WeightCount == 0)
            throw new ModelException($"The library of {site} has no candidates. Add some by With(…).");

        Real[] weights =
        [
            .. Enumerable
                .Range(0, term.Family.WeightCount)
                .Select(index => new Real(new Slot(term.Family.SiteOf(site, index)))),
        ];
        function = new LearnedFunction(term, weights);
        return YieldWatch.Made(new Checkpoint.Call(site, Weights(term, weights), null));
    }

    private static IEnumerable<Checkpoint> Weights(LearnedTerm term, Real[] weights)
    {
        var prior = new WeightPrior(term);
        for (var index = 0; index < weights.Length; index++)
        {
            var slot = weights[index].Slot!;
            yield return new Checkpoint.Parameter(
                slot.Site,
                term.Family.PriorOf(prior, index),
                term.Family.StartOf(index),
                slot
            );
        }
    }
}
