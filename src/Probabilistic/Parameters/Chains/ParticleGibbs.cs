using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>
/// Draws some parameters given a path and the present values of all, in a way that leaves their conditional
/// distribution unchanged. It must return the same names every time, and take its randomness from
/// <paramref name="random"/>.
/// </summary>
public delegate IEnumerable<(string Name, double Value)> ParameterUpdate(
    Trajectory path,
    IReadOnlyDictionary<string, double> present,
    Random random
);

/// <summary>
/// Particle Gibbs: a sweep of conditional SMC, then the parameters given the path, exactly where the model is
/// conjugate and by slice sampling where it is not. Few particles are enough, even for a long record.
/// </summary>
public sealed record ParticleGibbs : SamplingAlgorithm
{
    /// <summary>The number of particles, the reference included: 50 by default.</summary>
    public int Particles
    {
        get;
        init => field = Mistakes.AtLeast(value, 2);
    } = 50;

    /// <summary>
    /// Resample when the effective sample size falls below this share of the particles: 1, always, by default.
    /// </summary>
    public double ResampleBelow
    {
        get;
        init => field = Mistakes.Share(value);
    } = 1;

    /// <summary>How a sweep renews the path. The result says which one <see cref="PathUpdate.Auto"/> took.</summary>
    public PathUpdate PathUpdate
    {
        get;
        init => field = Mistakes.Defined(value);
    }

    /// <summary>The steps in a block, for <see cref="PathUpdate.Blocking"/>: 10 by default.</summary>
    public int BlockLength
    {
        get;
        init => field = Mistakes.AtLeast(value, 1);
    } = 10;

    /// <summary>An update of your own. The library updates the parameters that it does not return.</summary>
    public ParameterUpdate? ParameterUpdate { get; init; }

    /// <summary>
    /// Parameters that the path pins down, so that they hardly move given it. These move together by a PMMH step, with
    /// a fresh path.
    /// </summary>
    public IReadOnlyList<string> MarginalParameters
    {
        get;
        init => field = [.. value];
    } = [];

    internal ConditionalSmc Kernel =>
        new()
        {
            Particles = Particles,
            ResampleBelow = ResampleBelow,
            Proposal = Proposal,
            PathUpdate = PathUpdate,
            BlockLength = BlockLength,
        };

    private protected override bool HasOwnUpdate => ParameterUpdate is not null;

    private protected override RunOptions Settings =>
        new RunOptions(nameof(ParticleGibbs))
            .With(nameof(Particles), Particles)
            .With(nameof(ResampleBelow), ResampleBelow)
            .With(nameof(PathUpdate), PathUpdate)
            .With(nameof(BlockLength), BlockLength)
            .With(nameof(ParameterUpdate), ParameterUpdate is not null)
            .With(nameof(MarginalParameters), string.Join(", ", MarginalParameters));

    private protected override Posterior Sample(SamplingRun run) =>
        run.Sample((setting, state) => new GibbsChain(this, setting, state));

    internal override Demand ParticleDemand(Footprint size)
    {
        var memory = PathUpdate == PathUpdate.BackwardSampling ? Memory.States : Memory.Paths;
        return size.Particles(Particles, memory, moreBytes: size.ParticleBytes(Memory.Nothing));
    }
}
