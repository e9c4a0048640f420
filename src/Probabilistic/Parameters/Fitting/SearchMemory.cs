using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>Refuses a fit whose searches cannot fit in memory together.</summary>
internal static class SearchMemory
{
    public static void Require(Job job, FittingAlgorithm options, ParameterSpace space)
    {
        var size = Footprint.Of(job.Model);
        var starts = new Demand("starts", options.OnlyStart is null ? options.Starts : 1, 2 * size.EngineBytes);

        // The first path comes from a sweep. Then come more sweeps, backward simulation or the score.
        var later = options switch
        {
            ParticleEm => size.ParticleBytes(Memory.States) + 8.0 * size.Steps,
            StochasticNewton => size.ParticleBytes(Memory.Step) + 16.0 * space.Count * (1 + size.ValuesOfStep),
            _ => size.ParticleBytes(Memory.Paths),
        };
        var particles = size.Particles(options.Particles, Memory.Paths, later);
        var paths = new Demand("paths", (options as ParticleEm)?.Paths ?? 1, 3 * size.PathBytes);

        // A run that can be cancelled may be meant to go on until it is.
        var kept = job.Cancellation.CanBeCanceled ? 1 : options.Iterations;
        var iterations = new Demand("iterations", kept, 200 + 48.0 * space.AllNames.Count());
        MemoryLimit.RequireEach(starts, particles, paths, iterations);
    }
}
