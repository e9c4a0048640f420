using System.Collections.Immutable;
using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Normal noise on the solutions of a model's equations. With it a filter pulls the state back to the readings, so the
/// likelihood is smooth even where the equations are wrong or chaotic. Its sd is a parameter for each state.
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

    private readonly ImmutableSortedDictionary<string, double> sizes;
    private readonly ImmutableSortedDictionary<string, double> openingSds;

    private Slack(Dictionary<string, double> sizes, Dictionary<string, double> openingSds) =>
        (this.sizes, this.openingSds) = (
            sizes.ToImmutableSortedDictionary(StringComparer.Ordinal),
            openingSds.ToImmutableSortedDictionary(StringComparer.Ordinal)
        );

    public string[] Names => [.. sizes.Keys, OfOpening];

    /// <summary>Sds as large as the states.</summary>
    public IReadOnlyDictionary<string, double> Loose => sizes;

    /// <summary>Null unless the model has equations, and fewer draws than they have solutions.</summary>
    /// <param name="model">The model without its terms, which is the least likely to diverge.</param>
    public static Slack? Of(PreparedModel model)
    {
        var (parameters, noise) = (model.Parameters, new ParticleNoise(RandomStream.FromSeed(0)));
        var (start, surplus) = (parameters.Start, 0);
        Dictionary<string, double> sizes = [],
            sds = [];
        using var reader = new ModelReader(model.Source, model.Limits);
        foreach (
            var checkpoint in PlainRun.Of(
                reader,
                parameter => start[parameters.IndexOf(parameter)],
                draw => PlainRun.Draw(draw, noise)
            )
        )
            if (checkpoint is Checkpoint.Sample draw && Equations.IsSolution(draw))
            {
                // The early values are the ones that missing terms have spoilt least.
                if (!IsUsable(sizes.GetValueOrDefault(NameOf(draw))))
                    sizes[NameOf(draw)] = Math.Abs(draw.Value.Value);
                surplus++;
            }
            else if (checkpoint is Checkpoint.Sample { Distribution.IsAssignment: false })
                surplus--;
            else if (
                sizes.Count == 0
                && checkpoint is Checkpoint.Observe { Distribution: Gaussian or LogGaussian } reading
            )
                sds.TryAdd(NameOf(reading), reading.Distribution.Arguments[1].Value);

        var usual = sizes.Values.Where(IsUsable).DefaultIfEmpty(1).Average();
        return surplus > 0
            ? new(sizes.ToDictionary(state => state.Key, state => IsUsable(state.Value) ? state.Value : usual), sds)
            : null;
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
            .Append(new TermPrior(Normal(0, Pinned)));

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

        var isOpening = true;
        foreach (var checkpoint in model.Flatten())
        {
            isOpening = checkpoint is Checkpoint.Boundary || (isOpening && !Equations.IsSolution(checkpoint));
            yield return checkpoint switch
            {
                Checkpoint.Sample draw
                    when Equations.IsSolution(draw) && Array.IndexOf(names, NameOf(draw)) is >= 0 and var state =>
                    new Checkpoint.Sample(draw.Site, Normal(draw.Distribution.Center, sds[state]), draw.Slot),
                Checkpoint.Observe { Distribution: Gaussian or LogGaussian } reading
                    when isOpening && openingSds.TryGetValue(NameOf(reading), out var sd) => Widened(
                    reading,
                    ofOpening * sd
                ),
                _ => checkpoint,
            };
        }
    }

    private static bool IsUsable(double size) => size > 0 && double.IsFinite(size);

    /// <summary>One entry of one equation has one sd, in whichever record it is.</summary>
    private static string NameOf(Checkpoint checkpoint) =>
        $"slack of {checkpoint.Name[(checkpoint.Name.LastIndexOf('.') + 1)..]}";

    private static Checkpoint.Observe Widened(Checkpoint.Observe reading, Real slack)
    {
        var (centre, own) = (reading.Distribution.Arguments[0], reading.Distribution.Arguments[1]);
        var sd = Sqrt(own * own + slack * slack);
        return new(
            reading.Site,
            reading.Distribution is Gaussian ? Normal(centre, sd) : LogNormal(centre, sd),
            reading.Value
        );
    }
}
