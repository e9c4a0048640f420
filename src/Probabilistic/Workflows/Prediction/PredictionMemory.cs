using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Workflows;

/// <summary>Refuses a prediction whose draws, or the filters behind them, cannot fit in memory.</summary>
internal static class PredictionMemory
{
    private const double BytesOfRun = 1000;
    private const double MostBytesOfRun = 10_000;
    private const double BytesOfName = 600;
    private const double BytesOfValue = 60;

    public static void Require(Job job, int draws, ParticleFilter? filter)
    {
        var size = Footprint.Of(job.Model);

        // A run may keep one value or all of them, and there may be one filter or one on each thread.
        var runs = new Demand("draws", draws, BytesOfRun)
        {
            MostBytesEach =
                MostBytesOfRun + BytesOfName * (1 + 2 * size.ValuesOfStep) + BytesOfValue * size.Checkpoints,
        };
        var particles = size.Particles(filter?.Particles ?? 1, Memory.Step) with
        {
            MostBytesEach = job.Threads * size.ParticleBytes(Memory.Paths),
        };
        MemoryLimit.Require(runs, particles);
    }
}
