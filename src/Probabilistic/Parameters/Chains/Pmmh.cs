using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic;

/// <summary>
/// Particle marginal Metropolis–Hastings: a chain on the parameters alone, exact for any number of particles. It
/// admits every model, and tunes its proposal, and the number of particles if none is given, in warm-up.
/// </summary>
public sealed record Pmmh : SamplingAlgorithm
{
    /// <summary>
    /// The number of particles. Unset, each chain chooses by pilot runs, for a log-likelihood sd near 1.2, or more if
    /// <see cref="Correlated"/>.
    /// </summary>
    public int? Particles
    {
        get;
        init => field = Mistakes.AtLeast(value, 1);
    }

    /// <summary>
    /// Resample when the effective sample size falls below this share of the particles: ½ by default. The correlated
    /// variant always resamples.
    /// </summary>
    public double ResampleBelow
    {
        get;
        init => field = Mistakes.Share(value);
    } = 0.5;

    /// <summary>
    /// Moves the filter's random numbers a little at a time (Deligiannidis, Doucet and Pitt 2018), so that a long
    /// record needs far fewer particles. It gains most with normal draws and a state of one or two dimensions.
    /// </summary>
    public bool Correlated { get; init; }

    /// <summary>
    /// Rejects a proposal at which the model fails, as an equation may far from the posterior, and warns of it. By
    /// default the model's error is thrown, as it also is if failures are frequent.
    /// </summary>
    public bool RejectFailures { get; init; }

    /// <summary>
    /// Whether to integrate out the draws that can be: those that are linear-Gaussian given the rest, have few values,
    /// or are conjugate to counts. That takes fewer particles. They are still reported, and <c>Explain</c> says which
    /// they are.
    /// </summary>
    public bool Marginalise { get; init; }

    private protected override RunOptions Settings =>
        new RunOptions(nameof(Pmmh))
            .With(nameof(Particles), Particles)
            .With(nameof(ResampleBelow), ResampleBelow)
            .With(nameof(Correlated), Correlated)
            .With(nameof(RejectFailures), RejectFailures)
            .With(nameof(Marginalise), Marginalise);

    private protected override PreparedModel FormOf(PreparedModel model) => Marginalise ? model.Marginalised() : model;

    private protected override Posterior Sample(SamplingRun run) =>
        run.Sample((setting, state) => new MarginalChain(this, setting, state));

    internal override Demand ParticleDemand(Footprint size)
    {
        var paths = PathMemory > 0 ? size.ParticleBytes(Memory.Paths) : 0;
        var noise = Correlated ? 16.0 * (size.Values + size.Steps) : 0;
        return size.Particles(Particles ?? 1, Memory.Nothing, paths + noise);
    }

    internal FilterSize Filter(int particles) =>
        new(Proposal, particles) { ResampleBelow = ResampleBelow, IsSorted = Correlated };

    internal string Description
    {
        get
        {
            var name = Correlated ? "Correlated PMMH" : "PMMH";
            var particles = Particles is null ? "" : Invariant($", {Particles} particles");
            return name + particles + ProposalClause;
        }
    }
}
