using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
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

        string[] own = [.. draws.Names.Where(each => TermName(each) == name)];
        if (own.Length != term.Family.WeightCount)
            throw new ModelException(
                Invariant($"'{name}' has {term.Family.WeightCount} weights, and the {draws.Kind} has {own.Length} of ")
                    + "that name. Pass the model that it came from, with none of them fixed."
            );
        int[] columns = [.. own.Select(each => draws.Names.ToList().IndexOf(each))];
        LearnedFunction Draw(int draw) => new(term, [.. columns.Select(column => (Real)draws.At(draw, count)[column])]);
        return (name, [.. Enumerable.Range(0, count).Select(Draw)]);
    }

    private static string? TermName(string weight) => weight.LastIndexOf('[') is > 0 and var end ? weight[..end] : null;

    private static OrderedDictionary<string, LearnedTerm> TermsOf(IEnumerable<Checkpoint> model)
    {
        var prepared = new PreparedModel(model, Execution.Auto, new Limits(Limits.DefaultCheckpoints, default));
        var parameters = prepared.Parameters;
        var noise = new ParticleNoise(RandomStream.FromSeed(0));
        using var reader = new ModelReader(model, prepared.Limits);
        var run = PlainRun.Of(
            reader,
            parameter => parameters.Provisional[parameters.IndexOf(parameter)],
            draw => PlainRun.Draw(draw, noise)
        );
        OrderedDictionary<string, LearnedTerm> terms = [];
        var free = run.OfType<Checkpoint.Parameter>().Where(parameter => !parameter.Prior.IsAssignment);
        foreach (var parameter in free.Take(parameters.Count))
            if (parameter.Prior is WeightPrior prior)
                terms.TryAdd(TermName(parameter.Name)!, prior.Term);
        return terms;
    }
}
