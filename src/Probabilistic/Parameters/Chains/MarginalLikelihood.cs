using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>A likelihood estimate, and the stream that repeats it.</summary>
internal readonly record struct LikelihoodEstimate(double LogLikelihood, RandomStream Stream);

/// <summary>
/// The particle filter as a PMMH chain uses it: it makes estimates, and keeps the one at the chain's position.
/// </summary>
internal sealed class MarginalLikelihood
{
    private const int FirstParticles = 128;
    private const int FirstCorrelatedParticles = 32;

    private readonly Pmmh options;
    private readonly ChainSetting setting;
    private readonly MarginalState state;
    private readonly CorrelatedNoise? correlated;
    private readonly FailurePolicy failures;

    public MarginalLikelihood(Pmmh options, ChainSetting setting, ChainState chain)
    {
        this.options = options;
        this.setting = setting;
        chain.Marginal ??= new MarginalState
        {
            Particles = options.Particles ?? (options.Correlated ? FirstCorrelatedParticles : FirstParticles),
        };
        state = chain.Marginal;
        correlated = options.Correlated ? new CorrelatedNoise(state) : null;
        failures = new FailurePolicy(options.RejectFailures, chain, setting.WarmUp);
        Estimator = NewEstimator(state.Particles);
    }

    public Estimator Estimator { get; private set; }

    /// <summary>The log of the estimate at the chain's position.</summary>
    public double Kept => state.LogLikelihood;

    /// <summary>
    /// A fresh estimate. In the correlated variant its random numbers are near those of the kept one.
    /// </summary>
    public LikelihoodEstimate At(Point point, RandomStream stream)
    {
        if (!point.IsInside)
            return new LikelihoodEstimate(double.NegativeInfinity, stream);
        var noise = correlated?.Near(stream) ?? new RunNoise(stream);
        return new LikelihoodEstimate(failures.LogAt(Estimator, point, noise), stream);
    }

    /// <summary>The log of an estimate that owes nothing to the kept one, for tuning.</summary>
    public double Independent(Estimator estimator, Point point, RandomStream stream) =>
        failures.LogAt(estimator, point, new RunNoise(stream));

    /// <summary>Keeps the latest estimate.</summary>
    public void Keep(LikelihoodEstimate estimate)
    {
        state.LogLikelihood = estimate.LogLikelihood;
        state.Key = estimate.Stream.Key;
        state.Rejections = 0;
        correlated?.Accept();
    }

    public void Reject() => state.Rejections++;

    /// <summary>A path from the very run that gave the kept estimate.</summary>
    public Trajectory DrawPath(Point point, RandomStream random)
    {
        var stream = new RandomStream(state.Key);
        return Estimator.DrawPath(point.Values, correlated?.Same(stream) ?? new RunNoise(stream), random);
    }

    public void Resize(int particles)
    {
        if (particles == state.Particles)
            return;
        state.Particles = particles;
        state.Noise = [];
        Estimator = NewEstimator(particles);
    }

    public Estimator NewEstimator(int particles)
    {
        var population = new PopulationSettings(particles)
        {
            Threads = setting.Threads,
            Proposal = options.Proposal.Maker(),
        };
        Selection selection = options.Correlated
            ? new SortedSelection(particles)
            : new FilterSelection(particles, Resampling.Systematic, options.ResampleBelow);
        return new ParticleEstimator(setting.Engine, population, selection);
    }
}
