using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Engine;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// What a fit maximises: a target's log-likelihood and the fit's penalty, on the unconstrained scale. It shares its
/// evaluations between threads, and counts their work.
/// </summary>
/// <param name="setting">The target and the fit's options.</param>
/// <param name="variant">The Kalman filter that is taken for exact, in a model that it admits.</param>
internal sealed class Objective(SearchSetting setting, KalmanVariant variant = KalmanVariant.Exact)
{
    private const int DefaultRuns = 8;

    // A pass of this much work takes under a millisecond, so its noise may as well be made negligible.
    private const double CheapPass = 2.5e6;

    // Points that lie 0.6 standard errors from the maximum differ by this variance, for each parameter.
    private const double VarianceOfParameter = 0.0625;

    private long passes;
    private int failures;
    private double earlierWork;

    public Target Target { get; private set; } = setting.Target.With(variant);

    public ParameterSpace Space => Target.Space;

    public int Threads => setting.Threads;

    public FilterSize Filter => Target.Filter;

    /// <summary>The work of one evaluation, in the units of <see cref="PassCost"/>.</summary>
    public double Cost { get; private set; }

    /// <summary>The evaluations that had no likelihood.</summary>
    public int Failures => failures;

    public double Work => earlierWork + passes * Cost;

    /// <summary>Aims at a filter whose noise lets points within a standard error of each other be ranked.</summary>
    public FilterTuner Tuner => new(VarianceOfParameter * Space.Count) { LeastCost = CheapPass, Threads = Threads };

    /// <summary>Sets the filter, and counts its cost from the model's structure at a point where it is sound.</summary>
    public void Use(FilterSize filter, Point near) => Use(Target.With(filter), near);

    /// <inheritdoc cref="Use(FilterSize, Point)"/>
    public void Use(Target target, Point near)
    {
        earlierWork = Work;
        passes = 0;
        Target = target;
        Cost = Target.CostAt(near.Unconstrained);
    }

    public void Tune(FilterTuner tuner, Point near, RandomStream random)
    {
        var tuned = tuner.Tune(Target, [near.Unconstrained], random);
        earlierWork += tuned.Work;
        Use(tuned.Target.Filter, near);
    }

    /// <summary>−∞ where the model fails, since a search must be free to try.</summary>
    public double At(double[] position, RandomStream random)
    {
        Interlocked.Increment(ref passes);
        if (Target.At(position, random) is { IsPossible: true, Point: { } point } found)
            return found.LogLikelihood + setting.Options.Penalty(point);

        Interlocked.Increment(ref failures);
        return double.NegativeInfinity;
    }

    /// <summary>Each point has random numbers of its own, by its index.</summary>
    public double[] At(IReadOnlyList<double[]> points, RandomStream random) =>
        Workers.Map(points.Count, Threads, index => At(points[index], random.Child(index)));

    /// <summary>
    /// All points have the same random numbers, so that their differences are less noisy than they are.
    /// </summary>
    public double[] Compare(IReadOnlyList<double[]> points, RandomStream random) =>
        Workers.Map(points.Count, Threads, index => At(points[index], random));

    public RepeatedEstimate Repeat(double[] position, RandomStream random, int runs = DefaultRuns)
    {
        var isExact = Target.PointAt(position) is not { } point || Target.IsExactAt(point);
        return new RepeatedEstimate(At([.. Enumerable.Repeat(position, isExact ? 1 : runs)], random));
    }

    /// <summary>The exact gradient, or null if there is none.</summary>
    public double[]? GradientAt(double[] position) =>
        Target.PointAt(position) is { } point && Target.ScoreAt(point) is { } score
            ? Space.Gradient(point, setting.Options.PenaltyWeighting with { Values = score })
            : null;

    /// <summary>The value with the gradient, for little more than the work of the gradient alone.</summary>
    public (double Value, double[]? Gradient) SlopeAt(double[] position) =>
        At(position, default) is var value
        && double.IsFinite(value)
        && GradientAt(position) is { } gradient
        && Array.TrueForAll(gradient, double.IsFinite)
            ? (value, gradient)
            : (double.NegativeInfinity, null);

    /// <summary>The Fisher information with the penalty's curvature, or null if there is none.</summary>
    public Matrix<double>? InformationAt(Point point)
    {
        var box = new BoxCoordinates(Space, point);
        var exact = new ExactObjective(setting, variant);
        return exact.ByDerivatives(box)?.Scaled(box.PerUnconstrained).Curvature;
    }
}
