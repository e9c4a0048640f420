using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic;

/// <summary>
/// The particle filter: an unbiased estimate of the likelihood, and each state given the observations so far.
/// </summary>
public sealed record ParticleFilter : Algorithm<FilterResult>
{
    /// <summary>The number of particles: 1,000 by default.</summary>
    public int Particles
    {
        get;
        init => field = Mistakes.AtLeast(value, 1);
    } = 1000;

    /// <summary>
    /// Resample when the effective sample size falls below this share of the particles: ½ by default, 1 for always, 0
    /// for never.
    /// </summary>
    public double ResampleBelow
    {
        get;
        init => field = Mistakes.Share(value);
    } = 0.5;

    /// <summary>The resampler.</summary>
    public Resampling Resampling
    {
        get;
        init => field = Mistakes.Defined(value);
    }

    /// <summary>Where particles are drawn from.</summary>
    /// <remarks>
    /// <para>
    /// A twisted run has seen later observations, so it gives only the log-likelihood and the ESS. The states come from
    /// a second, guided run. So does the log-likelihood by step, shifted to add up to the twisted total, unless that
    /// run is in doubt. If the guided run is clearly higher, it gives the whole result, with a warning.
    /// </para>
    /// <para>
    /// A particle that cannot fit a guide keeps the model's own draw. One that a guide leads to an illegal argument
    /// gets zero weight. A bootstrap filter of up to 500 particles then runs, and throws the error if it meets one too.
    /// </para>
    /// </remarks>
    public Proposal Proposal
    {
        get;
        init => field = Mistakes.Defined(value);
    }

    /// <summary>
    /// Whether to integrate out the draws that can be: those that are linear-Gaussian given the rest, have few values,
    /// or are conjugate to counts. That takes fewer particles. They are still reported, and <c>Explain</c> says which
    /// they are.
    /// </summary>
    public bool Marginalise { get; init; }

    /// <summary>Prepares a model with free parameters for many estimates of its likelihood.</summary>
    public Likelihood Likelihood(IEnumerable<Checkpoint> model, CancellationToken cancellationToken = default)
    {
        var job = Begin(model, cancellationToken);
        if (Apart(job) is { } apart)
            return new Likelihood(apart, LocalFilter.Of(new ModelEngine(apart.Model), Particles, job.Threads));

        return new Likelihood(
            job,
            Estimator(new ModelEngine(Marginalise ? job.Model.Marginalised() : job.Model), job.Threads)
        );
    }

    internal ParticleEstimator Estimator(ModelEngine engine, int threads = 1, Memory memory = Memory.Nothing) =>
        new(
            engine,
            new PopulationSettings(Particles)
            {
                Threads = threads,
                Memory = memory,
                Proposal = Proposal.Maker(),
            },
            new FilterSelection(Particles, Resampling, ResampleBelow)
        );

    internal override FilterResult Run(Job job) => FilterStepCheck.Of(job, Once(job), Small.Once);

    /// <summary>Null if the model has no grids, or their steps are short enough.</summary>
    internal string? StepWarning(Job job) =>
        job.Model.Grids.Site is null
            ? null
            : FilterStepCheck.Warning(job, Small.Once(job with { Monitor = null }), Small.Once);

    private ParticleFilter Small => this with { Particles = Math.Min(Particles, FilterStepCheck.MostParticles) };

    /// <summary>The job of filtering groups that never touch apart, if there are many and the options allow it.</summary>
    private Job? Apart(Job job) =>
        this
            is {
                Proposal: Proposal.Bootstrap,
                Marginalise: false,
                Resampling: Resampling.Systematic,
                ResampleBelow: >= 0.5
            }
        && job.Model.FirstRecording is { HasAngles: false } recording
        && !recording.Effects.Any(effect => effect.HasProposal)
        && Groups.AreMany(recording)
            ? job with
            {
                Model = job.Model.For(LocalMethod.Groups),
            }
            : null;

    private FilterResult Once(Job job) =>
        Apart(job) is { } apart
            ? new LocalRun(
                apart,
                LocalFilter.Of(new ModelEngine(apart.Model), Particles, job.Threads),
                Particles,
                smooths: false
            ).Result(Invariant($"Particle filter, {Particles} particles, {Proposal} proposal"))
            : new FilterRun(
                Marginalise ? job with { Model = job.Model.Marginalised(forSummaries: true) } : job,
                this,
                Invariant($"Particle filter, {Particles} particles, {Proposal} proposal"),
                lag: 0
            ).Result();
}
