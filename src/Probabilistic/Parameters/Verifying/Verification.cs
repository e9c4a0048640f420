using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Judges an estimate by the likelihood itself, whatever method found it: along each coordinate over orders of
/// magnitude, and then by its gradient and curvature in all of them together.
/// </summary>
internal sealed class Verification
{
    // Beside a share of the search's own work.
    private const double LeastWork = 2e10;
    private const double ShareOfSearch = 0.2;
    private const int ScanPasses = 20;

    private const int Finalists = 3;

    // A parameter that can go ninety times nearer its bound for less than this is on that bound.
    private const double NegligibleFall = 0.025;

    private static readonly double[] StepShares = [0.1, 0.3, 1, 2, 4];
    private static readonly double[] AxisShares = [-3, -1, -0.3, 0.3, 1, 3];

    private readonly SearchSetting setting;
    private readonly Objective objective;
    private readonly Point estimate;
    private readonly RandomSequence random;
    private readonly double budget;
    private bool hasSteps;

    /// <summary>Tunes a filter at the estimate, within a budget that grows with the work of the search.</summary>
    public Verification(SearchSetting setting, Point estimate, double searchWork, RandomStream stream)
        : this(setting, new Objective(setting), estimate, searchWork, stream) { }

    private Verification(
        SearchSetting setting,
        Objective objective,
        Point estimate,
        double searchWork,
        RandomStream stream
    )
    {
        this.setting = setting;
        this.objective = objective;
        this.estimate = estimate;
        random = new RandomSequence(stream);
        var size = Math.Min(setting.Space.Count, SampledCurvature.MostCoordinates);
        var passes = ScanPasses * setting.Space.Count + SampledCurvature.Passes(size);
        budget = LeastWork + ShareOfSearch * searchWork;
        objective.Tune(objective.Tuner with { MostCost = budget / passes }, estimate, random.Stream());
    }

    public double Work => objective.Work;

    public RepeatedEstimate AtEstimate => field ??= objective.Repeat(estimate.Unconstrained, random.Stream(), runs: 16);

    /// <summary>The Kalman filter whose likelihood the search maximised, in a model that it admits.</summary>
    public KalmanVariant Climbed { get; init; }

    /// <summary>
    /// Whether the search climbed an approximation that the filter cannot judge, having collapsed to far below it.
    /// </summary>
    public bool KeepsApproximation =>
        Climbed != KalmanVariant.Exact && Approximation.Target.IsExactAt(estimate) && IsLost(AtEstimate);

    private Objective Approximation =>
        field ??= new Objective(setting, Climbed == KalmanVariant.Exact ? KalmanVariant.Extended : Climbed);

    /// <summary>Says whether a higher point counts. By default all do.</summary>
    public Func<Point, bool> Admits { get; init; } = _ => true;

    /// <summary>The objective at the estimate. There are few of these runs, so they can have more particles.</summary>
    public RepeatedEstimate Measure(bool isHurried = false)
    {
        const double WantedNoise = 0.15;
        const int MostGrowth = 8;
        if (KeepsApproximation)
            return Approximation.Repeat(estimate.Unconstrained, default);

        var filter = objective.Filter;
        var first = objective.Repeat(estimate.Unconstrained, random.Stream());
        if (isHurried || first.Noise <= WantedNoise)
            return first;
        var growth = Math.Clamp(Math.Pow(first.Noise / WantedNoise, 2), 1, MostGrowth);
        objective.Use(filter with { Particles = (int)(growth * filter.Particles) }, estimate);
        var logLikelihood = objective.Repeat(estimate.Unconstrained, random.Stream());
        objective.Use(filter, estimate);
        return logLikelihood;
    }

    /// <summary>
    /// Whether a filter's figure is below the approximation's for having lost track of the states. Once it has lost a
    /// chaotic state its runs may all agree, and then only a loss of a log unit or more at each step shows that.
    /// </summary>
    public bool IsLost(RepeatedEstimate filtered)
    {
        const int FewestSteps = 50;

        var approximate = Approximation.Repeat(estimate.Unconstrained, default);
        var steps = setting.Target.WithEngine(engine =>
            (engine.At(estimate.Values) as ColumnExecutor)?.Recording.Steps
        );
        return filtered.IsBelow(approximate)
            && (filtered.HasCollapsed || approximate.Log - filtered.Log > Math.Max(steps ?? 0, FewestSteps));
    }

    /// <summary>The same filter's estimate at another point.</summary>
    public RepeatedEstimate At(Point other) => objective.Repeat(other.Unconstrained, random.Stream());

    /// <summary>
    /// The findings of an approximate Kalman likelihood, where the filter agrees with it or cannot judge it. Otherwise null.
    /// </summary>
    public Findings? ByApproximation()
    {
        if (objective.Target.IsExactAt(estimate) || !Approximation.Target.IsExactAt(estimate))
            return null;
        var agreement = new Agreement(objective, AtEstimate, Approximation);
        if (!KeepsApproximation && !agreement.HoldsAt(estimate.Unconstrained))
            return null;

        var findings = new Verification(setting, Approximation, estimate, searchWork: 0, random.Stream()).Run() with
        {
            Variant = Approximation.Target.Variant!.Value,
            IsUnchecked = KeepsApproximation,
        };
        var isPlain = findings is { HasMissed: false, IsRough: false, Held.Count: 0, Shape.FlatAxes: [] };
        return
            findings.IsUnchecked
            || (isPlain && agreement.HoldsAbout(estimate.Unconstrained, findings.Shape!, random.Stream()))
            ? findings
            : null;
    }

    /// <param name="shape">The search's own idea of the covariance, up to a factor, if it has one.</param>
    public Findings Run(Matrix<double>? shape = null)
    {
        if (ByApproximation() is { } approximated)
            return approximated;
        var atEstimate = AtEstimate;
        var findings = new Findings(estimate, atEstimate);
        if (double.IsInfinity(atEstimate.Noise))
            return findings;

        var scan = new AxisScan(objective, estimate, atEstimate);
        var axes = scan.Run(random.Stream());
        var probes = axes.Select(axis => axis.Best).Concat(scan.FarProbes(axes, random.Stream()));
        findings = findings with { Better = Confirmed(probes, atEstimate), Held = Held(axes, atEstimate) };
        if (findings.HasMissed)
            return findings;

        findings = WithShape(findings, axes, shape);
        if (findings.Shape is null || Ascent(findings.Shape, atEstimate) is not { } ascent)
            return findings;
        var isOutdone = findings.Better?.Gain > ascent.Gain && !ascent.IsLarge;
        return isOutdone ? findings : findings with { Better = ascent };
    }

    /// <summary>The highest of many noisy measurements is a lucky one, so the best few are measured afresh.</summary>
    private Improvement? Confirmed(IEnumerable<Probe> probes, RepeatedEstimate atEstimate)
    {
        Improvement? best = null;
        var finalists = probes
            .Where(probe => probe.LogLikelihood > atEstimate.Mean + RepeatedEstimate.Negligible)
            .OrderByDescending(probe => probe.LogLikelihood)
            .Select(probe => objective.Target.PointAt(probe.Unconstrained)!)
            .Take(2 * Finalists)
            .Where(Admits)
            .Take(Finalists);
        foreach (var point in finalists)
        {
            var logLikelihood = objective.Repeat(point.Unconstrained, random.Stream());

            // A quieter filter's mean is higher too, so the gain must show in the mean likelihood as well.
            var gain = Math.Min(logLikelihood.Mean - atEstimate.Mean, logLikelihood.Log - atEstimate.Log);
            var isClear = gain > RepeatedEstimate.Negligible + 3 * double.Hypot(logLikelihood.Error, atEstimate.Error);
            if (isClear && !(best?.Gain >= gain))
                best = new Improvement(point, gain);
        }

        return best;
    }

    private Dictionary<int, string> Held(ScannedAxis[] axes, RepeatedEstimate atEstimate)
    {
        bool CostsNothing(double[] free)
        {
            var logLikelihood = objective.Repeat(free, random.Stream());
            return atEstimate.Mean - logLikelihood.Mean
                < NegligibleFall + 2 * double.Hypot(atEstimate.Noise / Math.Sqrt(8), atEstimate.Error);
        }

        Dictionary<int, string> held = [];
        foreach (var (index, name) in objective.Space.Names.Index())
            if (double.IsInfinity(axes[index].Width))
                held[index] = FitWarnings.Flat(name);
            else if (axes[index].Distant.Any(CostsNothing))
                held[index] = FitWarnings.OnBound(name, estimate.Values[index]);
            else if (axes[index].IsAbrupt)
                held[index] = FitWarnings.Abrupt(name, estimate.Values[index]);
            else if (atEstimate.Noise == 0 && IsOnStep(index, axes[index].UsableWidth(estimate.Bounds[index])))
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

        var logLikelihoods = objective.At([Moved(0), Moved(-1), Moved(1)], setting.Random);
        return logLikelihoods[0] == logLikelihoods[1] || logLikelihoods[0] == logLikelihoods[2];
    }

    private Findings WithShape(Findings findings, ScannedAxis[] axes, Matrix<double>? shape)
    {
        var atEstimate = findings.AtEstimate;
        var hasEdge =
            atEstimate.Noise == 0 && (hasSteps || axes.Any(axis => axis.IsAbrupt && axis.Distant.Length == 0));
        int[] free = [.. Enumerable.Range(0, axes.Length).Where(index => !findings.Held.ContainsKey(index))];
        double[] widths = [.. free.Select(index => axes[index].UsableWidth(estimate.Bounds[index]))];
        if (free.Length == 0)
            return findings with { IsRough = hasEdge };
        if (
            atEstimate.Noise == 0
            && new ExactCurvature(objective, estimate, atEstimate.Mean, free, widths).Measure() is { } exact
        )
            return findings with { IsRough = hasEdge, Shape = exact };

        findings = findings with { IsRough = atEstimate.Noise == 0 };
        if (free.Length > SampledCurvature.MostCoordinates)
            return findings;
        var profiles = new ProfileCheck(objective, estimate, atEstimate, axes, random.Stream());
        var sampled = new SampledCurvature(objective, estimate, atEstimate, free, profiles, random.Stream());
        return findings with { Shape = sampled.Measure(FirstAxes(free, widths, shape), budget) };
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
    private Improvement? Ascent(LocalShape local, RepeatedEstimate atEstimate)
    {
        static IEnumerable<Vector<double>> AlongAxis(Vector<double> axis) => AxisShares.Select(share => share * axis);
        var step = local.NewtonStep;
        var steps = StepShares.Select(share => share * step);
        if (atEstimate.Noise == 0)
            steps = steps.Concat(local.Axes.SelectMany(AlongAxis));
        double[][] points =
        [
            .. steps.Select(offset => LocalShape.Moved(estimate.Unconstrained, local.Coordinates, offset)),
        ];
        var probes = points.Zip(objective.At(points, random.Stream()), (free, logLikelihood) =>
            new Probe(free, logLikelihood)
        );
        if (Confirmed(probes, atEstimate) is not { } found)
            return null;
        return found with { Promise = 0.5 * (step * local.Gradient) };
    }
}
