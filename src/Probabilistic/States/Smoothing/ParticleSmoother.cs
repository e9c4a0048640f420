using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic;

/// <summary>
/// Each state given later observations too: all of them, by backward simulation, or with <see cref="Lag"/> those of so
/// many steps. Apart from <see cref="FilterResult.States"/>, the result is that of the filter underneath.
/// </summary>
public sealed record ParticleSmoother : Algorithm<FilterResult>
{
    // With fewer different values than this at a step, its sd and quantiles mean little.
    private const int FewValues = 10;

    /// <summary>The number of particles: 1,000 by default.</summary>
    public int Particles
    {
        get;
        init => field = Mistakes.AtLeast(value, 1);
    } = 1000;

    /// <summary>Where particles are drawn from.</summary>
    public Proposal Proposal
    {
        get;
        init => field = Mistakes.Defined(value);
    }

    /// <summary>
    /// How many later steps each state is given. This keeps only so many steps in memory, where backward simulation
    /// keeps all.
    /// </summary>
    public int? Lag
    {
        get;
        init => field = Mistakes.AtLeast(value, 0);
    }

    /// <summary>
    /// The number of paths that are simulated backward, where there is no <see cref="Lag"/>. By default, one for each
    /// particle.
    /// </summary>
    public int? Paths
    {
        get;
        init => field = Mistakes.AtLeast(value, 2);
    }

    internal override FilterResult Run(Job job)
    {
        if (Lag is not null && Paths is not null)
            throw new InvalidOperationException("A fixed-lag smoother draws no paths. Set Lag or Paths, not both.");
        job.Model.Parameters.RequireNone("A particle smoother");
        RequireMemory(Footprint.Of(job.Model));
        var filter = new ParticleFilter { Particles = Particles, Proposal = Proposal };
        var forward = Invariant($"{Particles} particles, {Proposal} proposal");
        if (Lag is not { } lag)
            return Backward(job, filter, Paths ?? Math.Max(Particles, 2), forward);

        // No model has so many steps, and a step's number can still be added to it.
        return new FilterRun(
            job,
            filter,
            Invariant($"Fixed-lag smoother, lag {lag}, {forward}"),
            Math.Min(lag, int.MaxValue / 2)
        ).Result();
    }

    private static FilterResult Backward(Job job, ParticleFilter filter, int count, string forward)
    {
        var run = new FilterRun(
            job,
            filter,
            Invariant($"Backward-simulation smoother, {count} paths, {forward}"),
            lag: 0
        );
        var filtered = run.Result();

        // Half a forward pass says nothing of the smoothed states, so a cancelled run has no result.
        job.Cancellation.ThrowIfCancellationRequested();

        // The filter's own stream, so that the paths go through the very particles that it reports on.
        var simulator = new BackwardSimulator(new ModelEngine(job.Model), run.Reporter) { Monitor = job.Monitor };
        var paths = simulator.Draw([], job.Random.Child(0), count) ?? [];
        List<string> warnings = [.. filtered.Warnings];
        var (step, different) = simulator.Narrowest;
        var enough = Math.Min(FewValues, Math.Min(count, filter.Particles) / FewValues);
        if (paths.Length > 0 && different < enough)
            warnings.Add(Degenerate(count, different, step));

        return new FilterResult(
            filtered.Provenance.Warning(warnings),
            filtered.LogLikelihood,
            [.. filtered.LogLikelihoodByStep],
            [.. filtered.EssByStep],
            StateSummary.Of(paths),
            filtered.FailedStep
        )
        {
            LogLikelihoodError = filtered.LogLikelihoodError,
        };
    }

    private void RequireMemory(Footprint size)
    {
        // A path is held, and then read again by name and by step for the summaries.
        var pathBytes = 2 * size.PathBytes;
        if (Lag is { } lag)
            MemoryLimit.Require(
                size.Particles(Particles, Memory.Step, 16 * size.ValuesOfStep * Math.Min(lag, size.Steps))
            );
        else if (Paths is { } paths)
            MemoryLimit.Require(
                size.Particles(Particles, Memory.States, 8.0 * size.Steps),
                new Demand("paths", paths, pathBytes)
            );
        else
            MemoryLimit.Require(size.Particles(Particles, Memory.States, 8.0 * size.Steps + pathBytes));
    }

    private static string Degenerate(int paths, int particles, int step) =>
        Invariant($"All {paths} paths go through only {particles} of the particles at step {step}, ")
        + "so the states there are unreliable. "
        + "Use more particles or Proposal.Guided; or, if a state has no noise of its own, set a Lag.";
}
