using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// A fit's objective on the unconstrained scale, for any number of threads: exact wherever the model allows, and
/// otherwise by a filter. It is −∞ where the model fails, since a search must be free to try.
/// </summary>
internal sealed class LikelihoodProbe
{
    private const int DefaultRuns = 8;

    private readonly SearchSetting setting;
    private readonly KalmanVariant variant;
    private readonly EvaluatorPool pool;
    private long passes;
    private double earlierWork;

    /// <param name="setting">The model and the fit's options.</param>
    /// <param name="variant">The Kalman filter that is taken for exact, in a model that it admits.</param>
    public LikelihoodProbe(SearchSetting setting, KalmanVariant variant = KalmanVariant.Exact)
    {
        this.setting = setting;
        this.variant = variant;
        pool = new EvaluatorPool(setting.Engine, variant);
    }

    public ParameterSpace Space => setting.Space;

    public int Threads => setting.Threads;

    /// <summary>For work between measurements, as the first thread to measure uses it too.</summary>
    public ModelEngine Engine => setting.Engine;

    public FilterSize Filter { get; private set; } = new(Proposal.Bootstrap, 1);

    /// <summary>The work of one measurement, in the units of <see cref="PassCost"/>.</summary>
    public double Cost { get; private set; }

    public double Work => earlierWork + passes * Cost;

    /// <summary>Sets the filter, and counts its cost from the model's structure at a point where it is sound.</summary>
    public void Use(FilterSize filter, Point near)
    {
        earlierWork = Work;
        passes = 0;
        Filter = filter;
        Cost = IsExactAt(near)
            ? PassCost.OfExact(((ColumnExecutor)Engine.At(near.Values)).Recording)
            : PassCost.OfFilter(Engine, near.Values, filter.Proposal, filter.Particles);
    }

    public bool IsExactAt(Point point) =>
        Attempt(point.Unconstrained, false, (evaluator, _) => evaluator.IsExactAt(point));

    public double Penalty(Point point) => setting.Options.Penalty(point);

    /// <summary>Null outside the bounds, and where a prior's arguments are illegal.</summary>
    public Point? PointAt(double[] unconstrained) => Attempt<Point?>(unconstrained, null, (_, point) => point);

    public double At(double[] unconstrained, RandomStream random)
    {
        Interlocked.Increment(ref passes);
        double Objective(Evaluator evaluator, Point point) =>
            evaluator.For(point, Filter).LogAt(point.Values, new RunNoise(random)) + Penalty(point);
        var height = Attempt(unconstrained, double.NaN, Objective);
        return double.IsFinite(height) ? height : double.NegativeInfinity;
    }

    /// <summary>Each point has random numbers of its own, by its index.</summary>
    public double[] At(IReadOnlyList<double[]> points, RandomStream random) =>
        Workers.Map(points.Count, Threads, index => At(points[index], random.Child(index)));

    /// <summary>
    /// All points have the same random numbers, so that their differences are less noisy than they are.
    /// </summary>
    public double[] Compare(IReadOnlyList<double[]> points, RandomStream random) =>
        Workers.Map(points.Count, Threads, index => At(points[index], random));

    public Height Repeat(double[] unconstrained, RandomStream random, int runs = DefaultRuns)
    {
        var isExact = PointAt(unconstrained) is not { } point || IsExactAt(point);
        return new Height(At([.. Enumerable.Repeat(unconstrained, isExact ? 1 : runs)], random));
    }

    /// <summary>
    /// The exact log-likelihood's gradient on the parameters' own scale, or null if it has none there.
    /// </summary>
    public double[]? GradientAt(double[] unconstrained) =>
        Attempt(unconstrained, null, (evaluator, point) => evaluator.Exact.GradientAt(point.Values)?.Gradient);

    /// <summary>Why the objective is −∞ at a point, in words. An error of the model's own is thrown.</summary>
    public string FailureAt(Point point, RandomStream random)
    {
        var estimator = new Evaluator(Engine, variant).For(point, Filter);
        estimator.LogAt(point.Values, new RunNoise(random));
        return estimator.LastFailure;
    }

    private T Attempt<T>(double[] unconstrained, T whereFails, Func<Evaluator, Point, T> measure) =>
        pool.Attempt(
            evaluator =>
                Space.AtUnconstrained(unconstrained) is { IsInside: true } point
                    ? measure(evaluator, point)
                    : whereFails,
            _ => whereFails
        );
}
