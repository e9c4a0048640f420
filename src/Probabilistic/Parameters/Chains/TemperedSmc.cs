using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic;

/// <summary>
/// The sampler of <see cref="Models.Posterior"/>, with its options. It finds the modes, and goes from one by the no-U-turn
/// sampler if the likelihood is exact. Otherwise it tempers a population over the parameters, and fits the chains'
/// proposals to that. It admits every model, and gives the evidence if the priors are proper.
/// </summary>
public sealed record TemperedSmc : SamplingAlgorithm
{
    /// <summary>
    /// The size of the population, where there is one. Unset, from 400 to 1,500, or fewer if <see cref="Effort"/> is short.
    /// </summary>
    public int? Points
    {
        get;
        init => field = Mistakes.AtLeast(value, 16);
    }

    /// <summary>
    /// The filter's particles. Unset, the exact likelihood is used where there is one. Elsewhere their number is found
    /// by trial, as is the <see cref="SamplingAlgorithm.Proposal"/> unless one other than the bootstrap is named.
    /// </summary>
    public int? Particles
    {
        get;
        init => field = Mistakes.AtLeast(value, 1);
    }

    /// <summary>
    /// The work that the warm-up and <see cref="RunUntilMixed"/> may take, as a multiple of the default, which is 20 to
    /// 60 minutes of one core. Work is counted and not timed. The moves that were asked for are always made.
    /// </summary>
    public double Effort
    {
        get;
        init => field = Mistakes.Positive(value);
    } = 1;

    /// <summary>
    /// Lengthens the chains, and thins them to the same number of draws, until R-hat and the ESS pass or the
    /// <see cref="Effort"/> is spent. That takes all chains, so it cannot go with
    /// <see cref="SamplingAlgorithm.OnlyChain"/>.
    /// </summary>
    public bool RunUntilMixed { get; init; }

    private protected override RunOptions Settings =>
        new RunOptions(nameof(TemperedSmc))
            .With(nameof(Points), Points)
            .With(nameof(Particles), Particles)
            .With(nameof(Effort), Effort)
            .With(nameof(RunUntilMixed), RunUntilMixed);

    internal override Demand ParticleDemand(Footprint size) =>
        size.Particles(Particles ?? 1, Memory.Nothing, PathMemory > 0 ? size.ParticleBytes(Memory.Paths) : 0);

    private protected override long StandardWarmUp(long moves, int parameters) => 100;

    private protected override PreparedModel FormOf(PreparedModel model) =>
        Particles is not null || Proposal != Proposal.Bootstrap ? model : LocalChoice.ByTrial(model);

    private protected override Posterior Sample(SamplingRun run)
    {
        if (RunUntilMixed && OnlyChain is not null)
            throw new ArgumentException("RunUntilMixed needs all the chains. With OnlyChain, set Thin instead.");

        var target = run.Target.With(new FilterSize(Proposal, Particles ?? run.Target.Particles));
        target = Particles is null ? target : target.With(variant: null);
        target.RequireProposal();
        var random = run.Job.Random.Child(-2);
        var isExact = target.IsExactAt(target.Space.Start);
        if (!isExact && Particles is null && Proposal == Proposal.Bootstrap)
            target = LaplaceSampling.Of(
                target,
                target.Space.Start,
                LaplaceSampling.ChainNoise,
                PosteriorPlan.MostCostAt(Effort),
                random.Child(-2),
                run.Job.Threads
            ) ?? target;

        var panel = isExact || target.Laplace is not null ? null : PanelModel.Of(target.Model, target.Space);
        var density = new PosteriorDensity(target) { Panel = panel is null ? null : new PanelDensity(panel) };
        return new PosteriorRecipe(run, new PosteriorPlan(this, density, random, run.Job.Threads)).Run();
    }
}
