using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Workflows;

namespace Probabilistic;

public static partial class Predictions
{
    /// <summary>The function that a fit has learnt, to evaluate as in <c>.At(0.1).Value</c>.</summary>
    /// <param name="fit">Gives the weights.</param>
    /// <param name="model">The model that was fitted.</param>
    /// <param name="name">The term's name, where the model has several.</param>
    public static LearnedFunction Learned(this Fit fit, IEnumerable<Checkpoint> model, string? name = null) =>
        LearnedFunctions(ParameterDraws.Of(fit), model, name, count: 1).Functions[0];

    private static (string Name, LearnedFunction[] Functions) LearnedFunctions(
        ParameterDraws draws,
        IEnumerable<Checkpoint> model,
        string? name,
        int count
    )
    {
        var terms = TermsOf(model);
        if (terms.Count == 0)
            throw new ArgumentException("The model has no learned term whose weights are free.", nameof(model));
        if (name is null && terms.Count > 1)
            throw new ArgumentException($"Name one of the learned terms: {Mistakes.List(terms.Keys)}.", nameof(name));
        name ??= terms.GetAt(0).Key;
        var term = terms.GetValueOrDefault(name) ?? throw Mistakes.UnknownName("learned term", name, terms.Keys);

        string[] own = [.. draws.Names.Where(each => Declaration.WholeOf(each) == name)];
        var site = Site.Named(name, "", 0);
        int[] columns =
        [
            .. Enumerable
                .Range(0, term.Family.WeightCount)
                .Select(weight => draws.Names.ToList().IndexOf(term.Family.SiteOf(site, weight).Name)),
        ];
        if (own.Length != columns.Length || columns.Contains(-1))
            throw new ModelException(
                Invariant($"'{name}' has {term.Family.WeightCount} weights, and the {draws.Kind} has {own.Length} of ")
                    + "that name. Pass the model that it came from, with none of them fixed."
            );

        LearnedFunction Draw(int draw) => new(term, [.. columns.Select(column => (Real)draws.At(draw, count)[column])]);
        return (name, [.. Enumerable.Range(0, count).Select(Draw)]);
    }

    private static OrderedDictionary<string, LearnedTerm> TermsOf(IEnumerable<Checkpoint> model)
    {
        var prepared = new PreparedModel(model, Execution.Auto, new Limits(Limits.DefaultCheckpoints, default));
        OrderedDictionary<string, LearnedTerm> terms = [];
        foreach (var declared in Declaration.AllOf(prepared))
            if (declared.Parameter.Prior is WeightPrior prior)
                terms.TryAdd(Declaration.WholeOf(declared.Name), prior.Term);
        return terms;
    }
}
