using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Judges an estimate by the likelihood itself, whatever method found it: along each coordinate over orders of
/// magnitude, and then by its slope and curvature in all of them together.
/// </summary>
internal sealed class Verification
{
    // Beside a share of the search's own work.
    private const double LeastWork = 2e10;
    private const double ShareOfSearch = 0.2;
    private const int ScanPasses = 20;

    private const int Finalists = 3;
    private const double NegligibleGain = 0.01;

    // A parameter that can go ninety times nearer its bound for less than this is on that bound.
    private const double NegligibleFall = 0.025;
    private const double RidgeDamping = 2e-3;

    private static readonly double[] StepShares = [0.1, 0.3, 1, 2, 4];
    private static readonly double[] AxisShares = [-3, -1, -0.3, 0.3, 1, 3];

    private readonly SearchSetting setting;
    private readonly LikelihoodProbe probe;
    private readonly Point estimate;
    private readonly RandomSequence random;
    private readonly double budget;
    private bool hasSteps;

    /// <summary>Tunes a filter at the estimate, within a budget that grows with the work of the search.</summary>
    public Verification(SearchSetting setting, Point estimate, double searchWork, RandomStream stream)
        : this(setting, new LikelihoodProbe(setting), estimate, searchWork, stream) { }

    private Verification(
        SearchSetting setting,
        LikelihoodProbe probe,
        Point estimate,
        double searchWork,
        RandomStream stream
    )
    {
        this.setting = setting;
        this.probe = probe;
        this.estimate = estimate;
        random = new RandomSequence(stream);
        var size = Math.Min(setting.Space.Count, SampledCurvature.MostCoordinates);
        var passes = ScanPasses * setting.Space.Count + SampledCurvature.Passes(size);
        budget = LeastWork + ShareOfSearch * searchWork;
        FilterTuning.Tune(probe, estimate, budget / passes, random.Stream());
    }

    public double Work => probe.Work;

    private Height Top => field ??= probe.Repeat(estimate.Unconstrained, random.Stream(), runs: 16);

    /// <summary>Says whether a higher point counts. By default all do.</summary>
    public Func<Point, bool> Admits { get; init; } = _ => true;

    /// <summary>The objective at the estimate. There are few of these runs, so they can have more particles.</summary>
    public Height Measure(bool isHurried = false)
    {
        const double WantedNoise = 0.15;
        const int MostGrowth = 8;
        var filter = probe.Filter;
        var first = probe.Repeat(estimate.Unconstrained, random.Stream());
        if (isHurried || first.Noise <= WantedNoise)
            return first;
        var growth = Math.Clamp(Math.Pow(first.Noise / WantedNoise, 2), 1, MostGrowth);
        probe.Use(filter with { Particles = (int)(growth * filter.Particles) }, estimate);
        var height = probe.Repeat(estimate.Unconstrained, random.Stream());
        probe.Use(filter, estimate);
        return height;
    }

    /// <summary>
    /// The extended Kalman likelihood's verdict, if it finds no miss and the filter bears it out. Otherwise null.
    /// </summary>
    public Verdict? ByApproximation()
    {
        var approximate = new LikelihoodProbe(setting, KalmanVariant.Extended);
        if (probe.IsExactAt(estimate) || !approximate.IsExactAt(estimate))
            return null;
        var agreement = new Agreement(probe, Top, approximate);
        if (!agreement.HoldsAt(estimate.Unconstrained))
            return null;
        var verdict = new Verification(setting, approximate, estimate, searchWork: 0, random.Stream()).Run();
        if (verdict is not { HasMissed: false, IsRough: false, Held.Count: 0, Shape: { } shape })
            return null;
        if (!agreement.HoldsAbout(estimate.Unconstrained, shape, random.Stream()))
            return null;
        return verdict with { Variant = KalmanVariant.Extended };
    }

    /// <param name="shape">The search's own idea of the covariance, up to a factor, if it has one.</param>
    public Verdict Run(Matrix<double>? shape = null)
    {
        if (ByApproximation() is { } approximated)
            return approximated;
        var top = Top;
        var verdict = new Verdict(estimate, top);
        if (double.IsInfinity(top.Noise))
            return verdict;

        var scan = new AxisScan(probe, estimate, top);
        var axes = scan.Run(random.Stream());
        var sightings = axes.Select(axis => axis.Best).Concat(scan.FarSightings(axes, random.Stream()));
        verdict = verdict with { Better = Confirmed(sightings, top), Held = Held(axes, top) };
        if (verdict.HasMissed)
            return verdict;

        verdict = WithShape(verdict, axes, shape);
        if (verdict.Shape is null || Ascent(verdict.Shape, top) is not { } ascent)
            return verdict;
        var isOutdone = verdict.Better?.Gain > ascent.Gain && !ascent.IsLarge;
        return isOutdone ? verdict : verdict with { Better = ascent };
    }

    /// <summary>The highest of many noisy measurements is a lucky one, so the best few are measured afresh.</summary>
    private Improvement? Confirmed(IEnumerable<Sighting> sightings, Height top)
    {
        Improvement? best = null;
        var finalists = sightings
            .Where(sighting => sighting.Height > top.Mean + NegligibleGain)
            .OrderByDescending(sighting => sighting.Height)
            .Select(sighting => probe.PointAt(sighting.Unconstrained)!)
            .Take(2 * Finalists)
            .Where(Admits)
            .Take(Finalists);
        foreach (var point in finalists)
        {
            var height = probe.Repeat(point.Unconstrained, random.Stream());

            // A quieter filter's mean is higher too, so the gain must show in the mean likelihood as well.
            var gain = Math.Min(height.Mean - top.Mean, height.Log - top.Log);
            var isClear = gain > NegligibleGain + 3 * double.Hypot(height.Error, top.Error);
            if (isClear && !(best?.Gain >= gain))
                best = new Improvement(point, gain);
        }

        return best;
    }

    private Dictionary<int, string> Held(ScannedAxis[] axes, Height top)
    {
        bool CostsNothing(double[] free)
        {
            var height = probe.Repeat(free, random.Stream());
            return top.Mean - height.Mean < NegligibleFall + 2 * double.Hypot(top.Noise / Math.Sqrt(8), top.Error);
        }

        Dictionary<int, string> held = [];
        foreach (var (index, name) in probe.Space.Names.Index())
            if (double.IsInfinity(axes[index].Width))
                held[index] = FitWarnings.Flat(name);
            else if (axes[index].Distant.Any(CostsNothing))
                held[index] = FitWarnings.OnBound(name, estimate.Values[index]);
            else if (axes[index].IsAbrupt)
                held[index] = FitWarnings.Abrupt(name, estimate.Values[index]);
            else if (top.Noise == 0 && IsOnStep(index, axes[index].UsableWidth(estimate.Bounds[index])))
            {
                held[index] = FitWarnings.Stepwise(name, estimate.Values[index]);
                hasSteps = true;
            }

        return held;
    }

    /// <summary>A change time or a threshold moves the objective by jumps, between which it is exactly level.</summary>
    private bool IsOnStep(int index, double width)
    {
        const double LeastStep = 0.02;
        double[] Moved(double side)
        {
            double[] free = [.. estimate.Unconstrained];
            free[index] += side * LeastStep * width;
            return free;
        }

        var heights = probe.At([Moved(0), Moved(-1), Moved(1)], setting.Random);
        return heights[0] == heights[1] || heights[0] == heights[2];
    }

    private Verdict WithShape(Verdict verdict, ScannedAxis[] axes, Matrix<double>? shape)
    {
        var top = verdict.Top;
        var hasEdge = top.Noise == 0 && (hasSteps || axes.Any(axis => axis.IsAbrupt && axis.Distant.Length == 0));
        int[] free = [.. Enumerable.Range(0, axes.Length).Where(index => !verdict.Held.ContainsKey(index))];
        double[] widths = [.. free.Select(index => axes[index].UsableWidth(estimate.Bounds[index]))];
        if (free.Length == 0)
            return verdict with { IsRough = hasEdge };
        if (top.Noise == 0 && new ExactCurvature(probe, estimate, top.Mean, free, widths).Measure() is { } exact)
            return verdict with { IsRough = hasEdge, Shape = exact };

        verdict = verdict with { IsRough = top.Noise == 0 };
        if (free.Length > SampledCurvature.MostCoordinates)
            return verdict;
        var profiles = new ProfileCheck(probe, estimate, top, axes, random.Stream());
        var sampled = new SampledCurvature(probe, estimate, top, free, profiles, random.Stream());
        return verdict with { Shape = sampled.Measure(FirstAxes(free, widths, shape), budget) };
    }

    /// <summary>The search's correlations, if it has any, at the size that the scan found.</summary>
    private static Matrix<double> FirstAxes(int[] free, double[] widths, Matrix<double>? shape)
    {
        if (shape is null)
            return Matrix<double>.Build.DenseOfDiagonalArray(widths);
        var inverse = shape.Inverse();
        var precision = new Quadratic(inverse.Row(0), inverse.TransposeThisAndMultiply(inverse)).Restricted(free);
        double[] sizes =
        [
            .. widths.Select((width, place) => width * Math.Sqrt(precision.Curvature[place, place])).Order(),
        ];
        return sizes.All(double.IsFinite)
            ? precision.Whitening() * sizes[sizes.Length / 2]
            : Matrix<double>.Build.DenseOfDiagonalArray(widths);
    }

    /// <summary>Tries the Newton step. Without noise it tries each principal axis too, which finds a saddle.</summary>
    private Improvement? Ascent(LocalShape local, Height top)
    {
        static IEnumerable<Vector<double>> AlongAxis(Vector<double> axis) => AxisShares.Select(share => share * axis);
        var step = local.Quadratic.Ascent(top.Noise == 0 ? RidgeDamping : 0);
        var steps = StepShares.Select(share => share * step);
        if (top.Noise == 0)
            steps = steps.Concat(local.Quadratic.Whitening().EnumerateColumns().SelectMany(AlongAxis));
        double[][] points =
        [
            .. steps.Select(offset => LocalShape.Moved(estimate.Unconstrained, local.Coordinates, offset)),
        ];
        var sightings = points.Zip(probe.At(points, random.Stream()), (free, height) => new Sighting(free, height));
        if (Confirmed(sightings, top) is not { } found)
            return null;
        return found with { Promise = 0.5 * (step * local.Quadratic.Gradient) };
    }
}
