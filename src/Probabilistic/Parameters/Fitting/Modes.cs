namespace Probabilistic.Parameters;

/// <summary>Where a search ended.</summary>
/// <param name="Point">The point.</param>
/// <param name="Objective">The objective there.</param>
internal sealed record Mode(Point Point, RepeatedEstimate Objective)
{
    /// <summary>The searches that ended here.</summary>
    public int Visits { get; init; } = 1;

    /// <summary>Whether it is an unbounded spike, which counts only if all are.</summary>
    public bool IsSpurious { get; init; }

    /// <summary>For the mode of an approximation, whose correction is known at another.</summary>
    public Mode RaisedBy(double correction) =>
        this with
        {
            Objective = new RepeatedEstimate([Objective.Log + correction]),
        };
}

/// <summary>The ends of many searches on one objective, and the distinct modes among them.</summary>
internal sealed class Modes(Objective objective)
{
    private const int Runs = 4;

    // A coarse search on a filter ends up to so far below its mode.
    private const double CoarseTie = 3;

    // A dip of less than this between two points does not make them two modes.
    private const double LeastValley = 0.1;
    private static readonly double[] Between = [0.5, 0.25, 0.75];

    private readonly Spikes spikes = new(objective);
    private readonly List<Mode> ends = [];

    /// <summary>In the order of their starts.</summary>
    public IReadOnlyList<Mode> Ends =>
        ends.Exists(end => !end.IsSpurious) ? ends.FindAll(end => !end.IsSpurious) : ends;

    /// <summary>The first end that no other is clearly above.</summary>
    public Mode Best
    {
        get
        {
            var highest = Ends.MaxBy(end => end.Objective.Log)!;
            return Ends.First(end => !end.Objective.IsBelow(highest.Objective));
        }
    }

    /// <summary>How many searches ended as high as the best.</summary>
    public int Returns => Best is var best ? Ends.Count(end => end.Objective.Log >= best.Objective.Log - Tie(best)) : 0;

    /// <summary>Any number of threads may call it.</summary>
    public Mode Measure(Point end, RandomStream random)
    {
        var value = objective.Repeat(end.Unconstrained, random, Runs);
        return new Mode(end, value) { IsSpurious = spikes.IsSpike(end) };
    }

    public void Add(params IEnumerable<Mode> found) => ends.AddRange(found);

    /// <summary>
    /// The modes that are within some log units of the best, from the highest down. Of those that tie, as mirror images
    /// and relabellings do, the priors' favourite leads, or else the one that the model's own start led to.
    /// </summary>
    public Mode[] Distinct(double within, RandomStream random)
    {
        var best = Best;
        var others = Ends.Where(end => !ReferenceEquals(end, best) && end.Objective.Log > best.Objective.Log - within);
        List<Mode> modes = [best];
        foreach (var end in others.OrderByDescending(end => end.Objective.Log))
            if (modes.FindIndex(mode => !HasValley(mode, end, random)) is >= 0 and var same)
                modes[same] = modes[same] with { Visits = modes[same].Visits + 1 };
            else
                modes.Add(end);

        var ties = modes.Where(mode => !mode.Objective.IsBelow(best.Objective));
        var favourite = ties.MaxBy(mode => mode.Point.LogPrior)!;
        var leader = favourite.Point.LogPrior > best.Point.LogPrior + LeastValley ? favourite : modes[0];
        return [.. modes.OrderBy(mode => !ReferenceEquals(mode, leader))];
    }

    private static double Tie(Mode mode) => mode.Objective.Noise > 0 ? CoarseTie : RepeatedEstimate.Negligible;

    /// <summary>The hill–valley test (Ursem 1999).</summary>
    private bool HasValley(Mode first, Mode second, RandomStream random)
    {
        var noise = Math.Max(first.Objective.Noise, second.Objective.Noise);
        var floor =
            Math.Min(first.Objective.Mean, second.Objective.Mean) - (noise > 0 ? CoarseTie + 3 * noise : LeastValley);

        // A ridge that bends on one scale is often straight on the other.
        double[] Unconstrained(double share) => Mix(first.Point.Unconstrained, second.Point.Unconstrained, share);
        double[] OwnScale(double share) =>
            objective.Space.AtValues(Mix(first.Point.Values, second.Point.Values, share)).Unconstrained;
        bool Dips(Func<double, double[]> line) => Between.Any(share => objective.At(line(share), random) < floor);
        return Dips(Unconstrained) && (objective.Space.HasMovingBounds || Dips(OwnScale));
    }

    private static double[] Mix(double[] from, double[] to, double share) =>
        [.. from.Zip(to, (start, end) => double.Lerp(start, end, share))];
}
