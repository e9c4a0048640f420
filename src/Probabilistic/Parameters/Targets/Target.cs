using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.States;

namespace Probabilistic;

/// <summary>
/// A model as a function of its free parameters, which is all that an optimiser or a sampler needs of it. A position
/// has one unconstrained coordinate for each: the log of its distance from its bound, the logit of its share between
/// two, or else the parameter itself. A target never changes, and any number of threads may use it.
/// </summary>
public sealed partial class Target
{
    private const int FirstParticles = 64;

    // The work of handing values to an estimator, and of one operation of the priors, in the units of PassCost.
    private const double Overhead = 5000;
    private const double PriorOperation = 10;

    private readonly EstimatorPool pool;

    internal Target(PreparedModel model, ParameterSpace? space = null)
    {
        Model = model;
        Space = space ?? new ParameterSpace(model);
        pool = new EstimatorPool(model);
        joint = new(WriteLatentDensity, LazyThreadSafetyMode.PublicationOnly);
        if (model.IsApproximated)
            Filter = new(Proposal.Bootstrap, WithEngine(LocalChoice.SizeOf));
    }

    /// <summary>The names of the free parameters, in the order of a position's coordinates.</summary>
    public IReadOnlyList<string> Parameters => Space.Names;

    /// <summary>The position of the model's own start.</summary>
    public double[] Start => Space.Start.Unconstrained;

    /// <summary>The size of the particle filter, which is used only where there is no exact likelihood.</summary>
    public int Particles => Filter.Particles;

    internal PreparedModel Model { get; }

    internal ParameterSpace Space { get; }

    internal FilterSize Filter { get; private set; } = new(Proposal.Bootstrap, FirstParticles);

    /// <summary>The Kalman filter that is taken for exact wherever the model admits it. Null for none.</summary>
    internal KalmanVariant? Variant { get; private set; } = KalmanVariant.Exact;

    /// <summary>
    /// The prior and the likelihood: exactly where the model allows, and otherwise by a particle filter.
    /// </summary>
    /// <param name="position">Where.</param>
    /// <param name="random">The filter's random numbers. The same stream gives the same estimate.</param>
    public Evaluation At(double[] position, RandomStream random) =>
        Evaluate(position, (estimators, point) => Estimate(estimators, point, random));

    /// <summary>
    /// The same with the exact gradient, the prior's included. That is null where the likelihood is zero, or is not exact.
    /// </summary>
    public Evaluation WithGradientAt(double[] position) => Evaluate(position, (estimators, point) =>
        {
            if (SmoothAt(estimators, point) is not { } smooth)
                return Estimate(estimators, point, default);
            if (smooth.GradientAt(point.Values) is not { } likelihood)
                return new Evaluation(point.Unconstrained) { Point = point, IsExact = true };

            var gradient = Space.Gradient(point, new(likelihood.Gradient, LogPrior: 1, LogJacobian: 1));
            return new Evaluation(point.Unconstrained)
            {
                Point = point,
                LogLikelihood = likelihood.LogLikelihood,
                IsExact = true,
                Gradient = Array.TrueForAll(gradient, double.IsFinite) ? gradient : null,
            };
        });

    /// <summary>The free parameters at a position, in the form that <see cref="Handlers.Fix"/> takes.</summary>
    public (string Name, double Value)[] ValuesAt(double[] position) =>
        Model.Parameters.Named(Space.AtUnconstrained(Checked(position)).Values);

    /// <summary>A position that is drawn from the priors.</summary>
    /// <exception cref="ModelException">Some prior is improper.</exception>
    public double[] DrawFromPrior(RandomStream random)
    {
        if (Space.Improper is [var first, ..])
            throw new ModelException(
                $"The prior of {Model.Parameters.SiteOf(first)} is improper, so it cannot be drawn from. Give it bounds."
            );
        var noise = new ParticleNoise(random);
        double Choose(int index, Checkpoint.Parameter parameter, Interval bounds) => parameter.Prior.Draw(noise).Value;
        return Space.Walk(Choose).Unconstrained;
    }

    /// <summary>A path of the states, from the very run that gave an evaluation.</summary>
    public Trajectory DrawPath(Evaluation at, RandomStream random)
    {
        ArgumentNullException.ThrowIfNull(at);
        if (!at.IsPossible)
            throw new ArgumentException("No path can be drawn where the likelihood is zero.", nameof(at));
        Checked(at.Position);
        return DrawPath(at, new RunNoise(at.Random), random);
    }

    /// <summary>
    /// This target with the cheapest unbiased estimator whose log-likelihood has about a given variance near some
    /// positions. Pilot runs choose it: a particle filter, with its proposal and up to 100,000 particles, or importance
    /// sampling about Laplace's mode of the draws.
    /// </summary>
    public Target Tuned(IReadOnlyList<double[]> near, double variance, RandomStream random)
    {
        ArgumentNullException.ThrowIfNull(near);
        if (near.Count == 0)
            throw new ArgumentException("Give at least one position to tune the filter at.", nameof(near));
        var filter = new FilterTuner(Mistakes.Positive(variance, nameof(variance))).Tune(
            With(laplace: null),
            near,
            random
        );
        return LaplaceSampling.InPlaceOf(filter, near, Math.Sqrt(variance), random.Child(-1)) ?? filter.Target;
    }

    /// <summary>
    /// The work of one evaluation at a position. It is counted and not timed; a core does some five billion in a second.
    /// </summary>
    public double CostAt(double[] position)
    {
        var point = Space.AtUnconstrained(Checked(position));
        var pass = pool.Lend(estimators =>
            (LaplaceIn(estimators) ?? SmoothAt(estimators, point))?.CostAt(point.Values)
            ?? PassCost.OfFilter(estimators.Engine, point.Values, Filter.Proposal, Filter.Particles)
        );
        return pass + Overhead + PriorOperation * Space.Operations;
    }

    internal Target With(FilterSize filter)
    {
        var copy = (Target)MemberwiseClone();
        copy.Filter = filter;
        return copy;
    }

    internal Target With(KalmanVariant? variant)
    {
        var copy = (Target)MemberwiseClone();
        copy.Variant = variant;
        return copy;
    }

    /// <summary>Null outside the bounds, and where a prior's arguments are illegal.</summary>
    internal Point? PointAt(double[] position) =>
        Attempt(() => Space.AtUnconstrained(position) is { IsInside: true } point ? point : null, _ => null);

    /// <summary><see cref="At(double[], RandomStream)"/> for a point whose values are to be used to the last bit.</summary>
    /// <param name="point">Where.</param>
    /// <param name="random">The filter's random numbers.</param>
    /// <param name="noise">Takes their place, for a sampler that keeps them as part of its state.</param>
    internal Evaluation At(Point point, RandomStream random, RunNoise? noise = null) =>
        Attempt(
            () => pool.Lend(estimators => Estimate(estimators, point, random, noise)),
            failure => new Evaluation(point.Unconstrained) { Point = point, Failure = failure }
        );

    internal Trajectory DrawPath(Evaluation at, RunNoise noise, RandomStream random) =>
        pool.Lend(estimators =>
        {
            var estimator = at.Filter is null
                ? EstimatorAt(estimators, at.Point!)
                : estimators.Particles(at.Filter, at.Point!);
            return estimator.DrawPath(at.Point!.Values, noise, random);
        });

    internal bool IsExactAt(Point point) =>
        Attempt(() => pool.Lend(estimators => SmoothAt(estimators, point) is not null), _ => false);

    /// <summary>The exact log-likelihood's gradient on the parameters' own scale, or null if it has none there.</summary>
    internal double[]? ScoreAt(Point point) =>
        Attempt(
            () => pool.Lend(estimators => SmoothAt(estimators, point)?.GradientAt(point.Values)?.Gradient),
            _ => null
        );

    /// <summary>The Fisher information on the parameters' own scale, or null if there is none.</summary>
    internal Matrix<double>? InformationAt(Point point) =>
        Attempt(() => pool.Lend(estimators => SmoothAt(estimators, point)?.InformationAt(point.Values)), _ => null)
            is { } information
            ? Matrix<double>.Build.DenseOfArray(information)
            : null;

    /// <summary>Why the likelihood is zero at a point, in words. An error of the model's own is thrown.</summary>
    internal string FailureAt(Point point, RandomStream random) =>
        pool.Lend(estimators =>
        {
            var estimator = EstimatorAt(estimators, point);
            estimator.LogAt(point.Values, new RunNoise(random));
            return estimator.LastFailure;
        });

    /// <summary>For predictions, which read more from the filter than its likelihood. Null where it is not admitted.</summary>
    internal T? WithExactFilter<T>(double[] values, Func<KalmanEstimator, T?> work)
        where T : class =>
        pool.Lend(estimators =>
            estimators.Admits(KalmanVariant.Exact, values) ? work(estimators.Kalman(KalmanVariant.Exact)) : null
        );

    /// <summary>For questions about the model's structure.</summary>
    internal T WithEngine<T>(Func<ModelEngine, T> work) => pool.Lend(estimators => work(estimators.Engine));

    /// <summary>Far from its answer a model's own code may fail in any way, as with an index made from a parameter.</summary>
    private static T Attempt<T>(Func<T> work, Func<Exception, T> whereFails)
    {
        try
        {
            return work();
        }
        catch (Exception failure) when (failure.IsOfModel())
        {
            return whereFails(failure);
        }
    }

    private double[] Checked(double[] position) =>
        position?.Length == Space.Count
            ? position
            : throw new ArgumentException(
                Invariant($"A position needs {Space.Count} coordinates, for {Mistakes.List(Parameters)}."),
                nameof(position)
            );

    private Evaluation Evaluate(double[] position, Func<Estimators, Point, Evaluation> measure)
    {
        // The caller may go on to change its array.
        position = [.. Checked(position)];
        Evaluation Measure() =>
            Space.AtUnconstrained(position) is { IsInside: true } point
                ? pool.Lend(estimators => measure(estimators, point))
                : new Evaluation(position);

        return Array.TrueForAll(position, double.IsFinite)
            ? Attempt(Measure, failure => new Evaluation(position) { Failure = failure })
            : new Evaluation(position);
    }

    private Evaluation Estimate(Estimators estimators, Point point, RandomStream random, RunNoise? noise = null)
    {
        var estimator = EstimatorAt(estimators, point);
        var logLikelihood = estimator.LogAt(point.Values, noise ?? new RunNoise(random));
        return new Evaluation(point.Unconstrained)
        {
            Point = point,
            LogLikelihood = double.IsFinite(logLikelihood) ? logLikelihood : double.NegativeInfinity,
            IsExact = estimator is SmoothEstimator && Laplace?.Correction is null,
            Random = random,
            Filter = estimator is SmoothEstimator ? null : Filter,
        };
    }

    private SmoothEstimator? SmoothAt(Estimators estimators, Point point)
    {
        if (LaplaceIn(estimators) is { } laplace)
            return laplace.Setting.Correction is null ? laplace : null;

        return Variant is { } variant && estimators.Admits(variant, point.Values) ? estimators.Kalman(variant) : null;
    }

    /// <summary>A sampler may change its estimator with the point, so a filter takes over where there is no mode.</summary>
    private Estimator EstimatorAt(Estimators estimators, Point point)
    {
        if (
            LaplaceIn(estimators) is { } laplace
            && (!laplace.Setting.IsRough || double.IsFinite(laplace.Approximate(point.Values)))
        )
            return laplace;

        return SmoothAt(estimators, point) ?? estimators.Particles(Filter, point);
    }
}
