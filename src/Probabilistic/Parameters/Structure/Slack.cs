using System.Collections.Immutable;
using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Normal noise on the solutions of a model's equations, or more of it on the draws of a nonlinear map. With it a filter
/// pulls the state back to the readings, so the likelihood is smooth even where the equations are wrong or chaotic. Its sd
/// is a parameter for each state.
/// </summary>
/// <remarks>
/// The readings before the first solution get slack too. A first state could match those exactly, and a sensor's sd would
/// then sink to nothing.
/// </remarks>
internal sealed class Slack
{
    // As shares of a state's size: a first guess at an sd. And by how much that may be out, on the log scale.
    private const double FirstShare = 0.03;
    private const double Vagueness = 3;

    // Of the sds that the model needs without its terms. With less, the likelihood has false peaks.
    private const double LeastShare = 0.01;

    // The multiple of the opening readings' first sds, which is never estimated.
    private const string OfOpening = "slack of the opening";
    private const double Pinned = 1e-3;

    // One more than the share of each record's moves that have no slack. It is never estimated either.
    private const string OfFront = "slack of the front";
    private const double None = 1e-9;

    private readonly ImmutableSortedDictionary<string, double> sizes;
    private readonly ImmutableSortedDictionary<string, double> openingSds;

    private Slack(Dictionary<string, double> sizes, Dictionary<string, double> openingSds) =>
        (this.sizes, this.openingSds) = (
            sizes.ToImmutableSortedDictionary(StringComparer.Ordinal),
            openingSds.ToImmutableSortedDictionary(StringComparer.Ordinal)
        );

    public string[] Names => [.. sizes.Keys, OfOpening, OfFront];

    public bool HasEquations { get; private init; }

    /// <summary>Those of the longest record.</summary>
    private int Moves { get; init; }

    /// <summary>Sds as large as the states.</summary>
    public IReadOnlyDictionary<string, double> Loose => sizes;

    /// <summary>Null if the model has no state that needs any.</summary>
    /// <param name="model">The model without its terms, which is the least likely to diverge.</param>
    /// <param name="isCurved">Whether, with its terms, it is nonlinear in its draws.</param>
    public static Slack? Of(PreparedModel model, bool isCurved)
    {
        var run = RunAtStart(model);
        Checkpoint.Sample[] draws = [.. run.OfType<Checkpoint.Sample>().Where(draw => !draw.Distribution.IsAssignment)];
        Checkpoint.Sample[] moves = [.. run.OfType<Checkpoint.Sample>().Where(Equations.IsSolution)];
        var isMap = moves.Length <= draws.Length;
        if (isMap)
            moves = isCurved ? Recurring(draws) : [];
        if (moves.Length == 0)
            return null;

        // The early values are the ones that missing terms have spoilt least. A map without its terms is only its noise.
        var sizes = moves
            .GroupBy(NameOf)
            .ToDictionary(
                state => state.Key,
                state => state.Select(move => Math.Abs(move.Value.Value)).FirstOrDefault(IsUsable)
            );
        var readings = run.OfType<Checkpoint.Observe>().Select(reading => Math.Abs(reading.Value.Value));
        var usual = (isMap ? readings : sizes.Values).Where(IsUsable).DefaultIfEmpty(1).Average();
        var opening = run.TakeWhile(checkpoint =>
                !(checkpoint is Checkpoint.Sample && sizes.ContainsKey(NameOf(checkpoint)))
            )
            .OfType<Checkpoint.Observe>();
        return new(
            sizes.ToDictionary(
                state => state.Key,
                state => isMap || state.Value == 0 ? Math.Max(state.Value, usual) : state.Value
            ),
            opening
                .Where(reading => reading.Distribution is Gaussian or LogGaussian)
                .DistinctBy(NameOf)
                .ToDictionary(NameOf, reading => reading.Distribution.Arguments[1].Value)
        )
        {
            HasEquations = !isMap,
            Moves = moves.CountBy(move => move.Name[..(move.Name.LastIndexOf('.') + 1)]).Max(record => record.Value),
        };
    }

    /// <summary>Those of the logs of the sds.</summary>
    /// <param name="moves">The sds that the model needs without its terms, if they are known.</param>
    public IEnumerable<TermPrior> Priors(IReadOnlyDictionary<string, double>? moves) =>
        sizes
            .Select(state => new TermPrior(Normal(Math.Log(FirstShare * state.Value), Vagueness))
            {
                Bounds = new(
                    Math.Log(LeastShare * Math.Min(moves?[state.Key] ?? 0, state.Value)),
                    double.PositiveInfinity
                ),
            })
            .Concat(Enumerable.Repeat(new TermPrior(Normal(0, Pinned)), 2));

    /// <summary>The logs of some slacks, with none left in the first share of each record.</summary>
    public static double[] Behind(double[] logs, double share) => [.. logs[..^2], Math.Log(None), Math.Log(1 + share)];

    public IEnumerable<Checkpoint> AddedTo(IEnumerable<Checkpoint> model)
    {
        string[] names = [.. sizes.Keys];
        var sds = new Real[names.Length];
        for (var state = 0; state < names.Length; state++)
            yield return Parameter(
                LogNormal(0, 1),
                out sds[state],
                start: FirstShare * sizes[names[state]],
                name: names[state]
            );
        yield return Parameter(LogNormal(0, 1), out var ofOpening, start: 1, name: OfOpening);
        yield return Parameter(LogNormal(0, 1), out var ofFront, start: 1, name: OfFront);

        var (isOpening, moved) = (true, 0);
        foreach (var checkpoint in model.Flatten())
        {
            var isMove = HasEquations
                ? Equations.IsSolution(checkpoint)
                : checkpoint is Checkpoint.Sample { Distribution: Gaussian };
            var state = isMove ? Array.IndexOf(names, NameOf(checkpoint)) : -1;
            isOpening = checkpoint is Checkpoint.Boundary || (isOpening && state < 0);
            moved =
                checkpoint is Checkpoint.Boundary ? 0
                : state >= 0 ? moved + 1
                : moved;
            yield return checkpoint switch
            {
                Checkpoint.Sample draw when state >= 0 => new Checkpoint.Sample(
                    draw.Site,
                    Widened(draw.Distribution, sds[state] * If(ofFront < 1 + (moved - 0.5) / Moves, 1, None)),
                    draw.Slot
                ),
                Checkpoint.Observe { Distribution: Gaussian or LogGaussian } reading
                    when isOpening && openingSds.TryGetValue(NameOf(reading), out var sd) => new Checkpoint.Observe(
                    reading.Site,
                    Widened(reading.Distribution, ofOpening * sd),
                    reading.Value
                ),
                _ => checkpoint,
            };
        }
    }

    private static Checkpoint[] RunAtStart(PreparedModel model)
    {
        var (parameters, noise) = (model.Parameters, new ParticleNoise(RandomStream.FromSeed(0)));
        var start = parameters.Start;
        using var reader = new ModelReader(model.Source, model.Limits);
        return
        [
            .. PlainRun.Of(
                reader,
                parameter => start[parameters.IndexOf(parameter)],
                draw => PlainRun.Draw(draw, noise)
            ),
        ];
    }

    /// <summary>The normal draws that are states, and not effects that are drawn once.</summary>
    private static Checkpoint.Sample[] Recurring(Checkpoint.Sample[] draws)
    {
        const int FewestMoves = 3;

        var byName = draws.Where(draw => draw.Distribution is Gaussian).GroupBy(draw => draw.Name);
        return [.. byName.Where(state => state.Count() >= FewestMoves).SelectMany(state => state)];
    }

    private static bool IsUsable(double size) => size > 0 && double.IsFinite(size);

    /// <summary>One entry of one equation has one sd, in whichever record it is.</summary>
    private static string NameOf(Checkpoint checkpoint) =>
        $"slack of {checkpoint.Name[(checkpoint.Name.LastIndexOf('.') + 1)..]}";

    private static Distribution Widened(Distribution narrow, Real slack)
    {
        if (narrow.IsAssignment)
            return Normal(narrow.Center, slack);

        var (centre, own) = (narrow.Arguments[0], narrow.Arguments[1]);
        var sd = Sqrt(own * own + slack * slack);
        return narrow is Gaussian ? Normal(centre, sd) : LogNormal(centre, sd);
    }
}
