using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>What a scan of each coordinate says about how widely a search should draw from a point.</summary>
internal sealed class SearchWidths
{
    // A plateau never ends, and wider draws than these would only carry the mean off along it. A logarithmic scale
    // always has one, by its bound.
    private const double WidestLogSd = 1.2;
    private const double PlateauShare = 0.25;

    // Far from the maximum, parameters of little effect drift at random while the others are put right.
    private const double EarlyShare = 0.4;

    private readonly Objective objective;
    private readonly Point origin;
    private readonly double roughness;
    private readonly RepeatedEstimate atEstimate;
    private readonly ScannedAxis[] axes;

    /// <param name="objective">The objective.</param>
    /// <param name="origin">The point.</param>
    /// <param name="random">The random numbers.</param>
    /// <param name="roughness">Differences in log-likelihood to look past, as the filter's noise is looked past.</param>
    public SearchWidths(Objective objective, Point origin, RandomStream random, double roughness = 0)
    {
        this.objective = objective;
        this.origin = origin;
        this.roughness = roughness;
        atEstimate = objective.Repeat(origin.Unconstrained, random.Child(0), runs: 16);
        var unknown = new ScannedAxis(
            double.PositiveInfinity,
            double.PositiveInfinity,
            false,
            [],
            new(origin.Unconstrained, atEstimate.Mean)
        );
        axes = double.IsInfinity(atEstimate.Noise)
            ? [.. origin.Unconstrained.Select(_ => unknown)]
            : new AxisScan(objective, origin, atEstimate, Math.Max(AxisScan.OneErrorFall, 3 * roughness)).Run(
                random.Child(1)
            );
    }

    private IEnumerable<int> Coordinates => Enumerable.Range(0, axes.Length);

    /// <summary>A distribution to begin with.</summary>
    public SearchDistribution First()
    {
        double[] limits = [.. Coordinates.Select(index => EarlyShare * Limit(index))];
        double[] widths = [.. Coordinates.Select(index => Math.Min(Reach(index), 0.5 * limits[index]))];
        return SearchDistribution.About(origin.Unconstrained, widths, limits);
    }

    /// <summary>
    /// A distribution that has settled, with its limits found anew and no coordinate left far too narrow.
    /// </summary>
    public SearchDistribution Renewed(SearchDistribution settled)
    {
        double[] limits = [.. Coordinates.Select(Limit)];
        var least = Coordinates.Select(index => 0.5 * Math.Min(Width(index), limits[index]));
        return (settled with { Limits = limits }).NoNarrowerThan([.. least]);
    }

    /// <summary>A much higher point along one coordinate, if there is one: no width leads off a plateau.</summary>
    public Point? Escape(RandomStream random)
    {
        var best = axes.Select(axis => axis.Best).MaxBy(found => found.LogLikelihood)!;
        var toBeat = atEstimate.Mean + 2 * atEstimate.Noise + 1;
        return best.LogLikelihood > toBeat && objective.Repeat(best.Unconstrained, random).Mean > toBeat
            ? objective.Target.PointAt(best.Unconstrained)
            : null;
    }

    private double Limit(int index) =>
        origin.Bounds[index].IsBounded ? WidestLogSd : PlateauShare * Math.Abs(axes[index].PlateauEdge);

    private double Width(int index)
    {
        if (double.IsFinite(axes[index].Width) || origin.Bounds[index].IsBounded)
            return axes[index].Width;
        return 0.1 * Math.Abs(origin.Unconstrained[index] == 0 ? 1 : origin.Unconstrained[index]);
    }

    /// <summary>
    /// Far from the maximum the widths are short beside the distance to go, so a part of that counts too.
    /// </summary>
    private double Reach(int index)
    {
        var noise = Math.Max(double.IsFinite(atEstimate.Noise) ? atEstimate.Noise : 0, roughness);
        var widened = Width(index) * Math.Sqrt(Math.Max(1, 2 * noise));
        var best = axes[index].Best;
        var isUphill = best.LogLikelihood > atEstimate.Mean + 3 * atEstimate.Noise;
        return isUphill
            ? Math.Max(widened, 0.2 * Math.Abs(best.Unconstrained[index] - origin.Unconstrained[index]))
            : widened;
    }
}
