using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>What was found at a position. A dead member may come with the model's error.</summary>
internal sealed record Measurement(Member Member, Exception? Failure = null);

/// <summary>
/// The prior and the likelihood on the unconstrained scale, for any number of threads. They are zero where the model
/// fails.
/// </summary>
internal sealed record PosteriorDensity
{
    // The work of finding the priors and handing the values to an engine, in the units of PassCost.
    private const double Overhead = 20_000;
    private const double OverheadOfParameter = 6000;

    private readonly (Reference Wide, Reference NearStart) references;

    public PosteriorDensity(PreparedModel model, ParameterSpace space)
    {
        Pool = new EvaluatorPool(new ModelEngine(model));
        Space = space;
        Artefacts = new ArtefactScreen(model, space);
        references = (new Reference(space, isNearStart: false), new Reference(space, isNearStart: true));
    }

    public ParameterSpace Space { get; }

    public EvaluatorPool Pool { get; }

    /// <summary>Null unless the model is measured record by record.</summary>
    public PanelDensity? Parts { get; init; }

    /// <summary>Null if the filter has the same particles everywhere.</summary>
    public ParticleScaling? Scaling { get; init; }

    public ArtefactScreen Artefacts { get; }

    /// <summary>Where set, a point is left out if halving the equations' step costs it more than this.</summary>
    public double? ArtefactFall { get; init; }

    public bool IsNearStart { get; init; }

    public Reference Reference => IsNearStart ? references.NearStart : references.Wide;

    public FilterSize Filter { get; init; } = new(Proposal.Bootstrap, 1);

    /// <summary>Whether the exact likelihood takes the filter's place wherever the model has one.</summary>
    public bool PrefersExact { get; init; } = true;

    /// <summary>This model's density with another's settings.</summary>
    public PosteriorDensity Like(PosteriorDensity other) =>
        this with
        {
            Filter = other.Filter,
            IsNearStart = other.IsNearStart,
            PrefersExact = other.PrefersExact,
        };

    public Measurement Measure(double[] unconstrained, RandomStream random)
    {
        if (!Array.TrueForAll(unconstrained, double.IsFinite))
            return new Measurement(Member.Dead(unconstrained));
        if (Parts is not null)
            return Parts.Measure(this, unconstrained, random.Key, index => random.Child(index));

        Measurement MeasureBy(Evaluator evaluator)
        {
            var (point, logPrior, logReference) = Reference.At(unconstrained);
            if (!double.IsFinite(logPrior + logReference))
                return new(Member.Dead(unconstrained));
            var estimator = EstimatorAt(evaluator, point);
            var logLikelihood = estimator.LogAt(point.Values, new RunNoise(random));
            var isExact = estimator == evaluator.Exact;
            return double.IsFinite(logLikelihood)
                ? new(new Member(unconstrained, logPrior, logReference, logLikelihood, random.Key, isExact))
                : new(Member.Dead(unconstrained));
        }

        var found = Pool.Attempt(MeasureBy, failure => new Measurement(Member.Dead(unconstrained), failure));
        return IsArtefact(found.Member) ? new Measurement(Member.Dead(unconstrained)) : found;
    }

    public bool IsArtefact(Member member) =>
        ArtefactFall is { } most && member.IsExact && Artefacts.Fall(member) > most;

    /// <summary>A path from the very run that gave a member's likelihood.</summary>
    public Trajectory DrawPath(Member member, RandomStream random)
    {
        if (Parts is not null)
            return Parts.DrawPath(this, member.Parts!, random);
        var point = Space.AtUnconstrained(member.Unconstrained);
        var noise = new RunNoise(new RandomStream(member.Key));
        return Pool.Lend(evaluator => EstimatorAt(evaluator, point).DrawPath(point.Values, noise, random));
    }

    /// <summary>Why the likelihood is zero at a point, in words. An error of the model's own is thrown.</summary>
    public string FailureAt(Point point, RandomStream random) =>
        Pool.Lend(evaluator =>
        {
            var estimator = EstimatorAt(evaluator, point);
            estimator.LogAt(point.Values, new RunNoise(random));
            return estimator.LastFailure;
        });

    /// <summary>The work of one measurement near a living member, in the units of <see cref="PassCost"/>.</summary>
    public double CostAt(Member member)
    {
        if (Parts is not null)
            return Parts.CostAt(this, member.Parts!);
        var values = Space.AtUnconstrained(member.Unconstrained).Values;
        var pass = Pool.Lend(evaluator =>
            member.IsExact
                ? evaluator.Exact.CostAt(values)
                : PassCost.OfFilter(evaluator.Engine, values, Filter.Proposal, Filter.Particles)
        );
        return pass * (Scaling?.MeanFactor ?? 1) + Overhead + OverheadOfParameter * Space.Count;
    }

    /// <summary>Throws the filter's own reason if the model, at its start, cannot take a proposal.</summary>
    public void RequireAdmits(Proposal proposal, RandomStream random) =>
        WithEngine(engine =>
            ProposalChoice.Admits(engine, Space.Start.Values, proposal)
                ? 0
                : new FilterSize(proposal, 1).Estimator(engine).LogAt(Space.Start.Values, new RunNoise(random))
        );

    public bool IsExactAtStart() => PrefersExact && Pool.Lend(evaluator => evaluator.IsExactAt(Space.Start));

    /// <summary>Throws the reason if the model, at its start, has no exact likelihood.</summary>
    public void RequireExact()
    {
        var start = Space.Start.Values;
        var recording = WithEngine(engine => engine.Recorded(start, "Nuts", "model.Posterior()").Recording);
        if (KalmanEstimator.Objection(recording) is { } objection)
            throw new ModelException($"Nuts needs an exact likelihood, but {objection}. Use model.Posterior().");
    }

    public T WithEngine<T>(Func<ModelEngine, T> work) => Pool.Lend(evaluator => work(evaluator.Engine));

    private Estimator EstimatorAt(Evaluator evaluator, Point point)
    {
        var filter = Scaling?.At(point.Unconstrained, Filter) ?? Filter;
        return PrefersExact ? evaluator.For(point, filter) : evaluator.FilterFor(point, filter);
    }
}
