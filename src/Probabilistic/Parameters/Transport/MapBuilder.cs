using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>Fits one triangular map to a sample.</summary>
internal sealed class MapBuilder
{
    /// <summary>With more, it costs too much to search for an order or for links.</summary>
    public const int MostDimensionsToSearch = 12;

    // A proposal that is too wide wastes a few moves, and one that is too narrow holds a chain in its tails.
    private const double Margin = 0.3;

    // Over a smaller spread on the unconstrained scale, every link is nearly straight.
    private const double LeastSdForLinks = 0.2;

    private readonly WeightedSample sample;
    private readonly MapAxis[] axes;
    private readonly WeightedSample standard;

    /// <param name="sample">The points.</param>
    /// <param name="axis">Gives each coordinate's own axis.</param>
    /// <param name="bounds">If given, each coordinate gets further axes, by the links that its bounds suggest.</param>
    public MapBuilder(WeightedSample sample, Func<WeightedSample, int, MapAxis> axis, Interval[]? bounds = null)
    {
        this.sample = sample;
        Declared = [.. Enumerable.Range(0, sample.Dimensions)];
        var linked = Declared
            .Where(coordinate =>
                bounds is { Length: <= MostDimensionsToSearch } && sample.Sd(coordinate) > LeastSdForLinks
            )
            .SelectMany(coordinate =>
                Links.Of(bounds![coordinate]).Select(link => MapAxis.Linked(sample, coordinate, link))
            )
            .Where(each => each.Scale is > 1e-100 and < 1e100 && each.Scale > 1e-8 * Math.Abs(each.Center));
        axes = [.. sample.Axes(axis), .. linked];
        standard = sample.On(axes);
    }

    /// <summary>The model's own order, which has each group's parameters after those of its prior.</summary>
    public int[] Declared { get; }

    /// <summary>
    /// The coordinates that the others settle best come last, where they can be functions of the others.
    /// </summary>
    public int[] PinnedLast()
    {
        if (Declared.Length is 1 or > MostDimensionsToSearch)
            return Declared;
        double Looseness(int coordinate)
        {
            int[] others = [.. Declared.Except([coordinate])];
            var fitting = BestView(coordinate, others);
            var fitted = fitting.Curved();
            var logSd = Statistics.Dot(fitting.LogSds(fitted), standard.Weights);
            return logSd - MeanLogSlope(fitted.MapAxis) + MeanLogSlope(coordinate);
        }

        return [.. Declared.OrderByDescending(Looseness)];
    }

    /// <summary>A linear map, with room for what the sample has missed.</summary>
    public TriangularMap Wide() =>
        Build(Declared, [], 1 + 2 / Math.Sqrt(Math.Max(Declared.Length, 1)), fitting => fitting.Linear());

    public TriangularMap Curved(int[] order, int[]? given = null) =>
        Build(order, given ?? [], 1 + Margin / (2 + order.Length), fitting => fitting.Curved());

    private TriangularMap Build(int[] order, int[] given, double width, Func<ConditionalFitting, Conditional> fit)
    {
        Conditional[] conditionals =
        [
            .. order.Select((coordinate, place) => fit(BestView(coordinate, [.. given, .. order[..place]]))),
        ];
        return TriangularMap.Widened(axes, conditionals, width);
    }

    /// <summary>The fitting of the coordinate on whichever of its axes makes it likeliest, without curves.</summary>
    private ConditionalFitting BestView(int coordinate, int[] given)
    {
        int[] linked =
        [
            .. Enumerable
                .Range(Declared.Length, axes.Length - Declared.Length)
                .Where(index => given.Contains(axes[index].Coordinate)),
        ];
        int[] views = [.. Enumerable.Range(0, axes.Length).Where(index => axes[index].Coordinate == coordinate)];
        ConditionalFitting Fitting(int view) => new(standard, view, given, linked);
        double LogSd(int view) => Fitting(view).Linear().MostLogSd - MeanLogSlope(view);
        return Fitting(views.Length == 1 ? coordinate : views.MinBy(LogSd));
    }

    private double MeanLogSlope(int view)
    {
        var axis = axes[view];
        double[] slopes = [.. sample.Columns[axis.Coordinate].Zip(standard.Columns[view], axis.LogSlope)];
        return Statistics.Dot(slopes, sample.Weights) - Math.Log(axis.Scale);
    }
}
