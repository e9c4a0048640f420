using System.Collections.Immutable;
using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Normal noise on the solutions of a model's equations. With it a filter pulls the state back to the readings, so the
/// likelihood is smooth even where the equations are wrong or chaotic. Its sd is a parameter for each state.
/// </summary>
internal sealed class Slack
{
    // A first guess at an sd, as a share of the state's size, and by how much it may be out on the log scale.
    private const double FirstShare = 0.03;
    private const double Vagueness = 3;

    private readonly ImmutableSortedDictionary<string, double> guesses;

    private Slack(IEnumerable<KeyValuePair<string, double>> guesses) =>
        this.guesses = guesses.ToImmutableSortedDictionary(StringComparer.Ordinal);

    public string[] Names => [.. guesses.Keys];

    /// <summary>Sds as large as the states.</summary>
    public Dictionary<string, double> Loose => guesses.ToDictionary(guess => guess.Key, guess => guess.Value / FirstShare);

    /// <summary>Those of the logs of the sds.</summary>
    public IEnumerable<TermPrior> Priors => guesses.Values.Select(guess => new TermPrior(Normal(Math.Log(guess), Vagueness)));

    /// <summary>Null unless the model has equations, and fewer draws than they have solutions.</summary>
    /// <param name="model">The model without its terms, which is the least likely to diverge.</param>
    public static Slack? Of(PreparedModel model)
    {
        var (parameters, noise) = (model.Parameters, new ParticleNoise(RandomStream.FromSeed(0)));
        var start = parameters.Start;
        using var reader = new ModelReader(model.Source, model.Limits);
        var draws = PlainRun
            .Of(reader, parameter => start[parameters.IndexOf(parameter)], draw => PlainRun.Draw(draw, noise))
            .OfType<Checkpoint.Sample>()
            .Select(draw => (Draw: draw, Size: Math.Abs(draw.Value.Value)))
            .ToArray();
        var solutions = Array.FindAll(draws, each => Equations.IsSolution(each.Draw));
        if (solutions.Length <= draws.Count(each => !each.Draw.Distribution.IsAssignment))
            return null;

        // The early values are the ones that missing terms have spoilt least.
        var sizes = solutions
            .GroupBy(each => NameOf(each.Draw.Site), each => each.Size)
            .ToDictionary(state => state.Key, state => state.FirstOrDefault(size => size > 0 && double.IsFinite(size)));
        var usual = sizes.Values.Where(size => size > 0).DefaultIfEmpty(1).Average();
        return new(sizes.Select(state => KeyValuePair.Create(state.Key, FirstShare * (state.Value > 0 ? state.Value : usual))));
    }

    public IEnumerable<Checkpoint> AddedTo(IEnumerable<Checkpoint> model) => Loosened(model, guesses);

    /// <summary>One entry of one equation has one sd, in whichever record it is.</summary>
    private static string NameOf(Site site) => Invariant($"slack of {site.Name[(site.Name.LastIndexOf('.') + 1)..]}");

    private static IEnumerable<Checkpoint> Loosened(IEnumerable<Checkpoint> model, ImmutableSortedDictionary<string, double> guesses)
    {
        var sds = new Real[guesses.Count];
        string[] names = [.. guesses.Keys];
        for (var index = 0; index < names.Length; index++)
            yield return Parameter(LogNormal(Math.Log(guesses[names[index]]), Vagueness), out sds[index], start: guesses[names[index]], name: names[index]);

        foreach (var checkpoint in model.Flatten())
            yield return checkpoint is Checkpoint.Sample draw && Equations.IsSolution(draw) && Array.IndexOf(names, NameOf(draw.Site)) is >= 0 and var state
                ? new Checkpoint.Sample(draw.Site, Normal(draw.Distribution.Center, sds[state]), draw.Slot)
                : checkpoint;
    }
}
