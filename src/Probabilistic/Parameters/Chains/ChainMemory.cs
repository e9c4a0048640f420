using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>Refuses a sampler whose chains cannot fit in memory together.</summary>
internal static class ChainMemory
{
    // A draw is kept in its chain and its marginal, and is ranked and transformed for the diagnostics.
    private const int BytesOfDrawnValue = 32;
    private const int BytesOfDiagnosis = 100;

    public static void Require(Job job, SamplingAlgorithm sampler, ParameterSpace space)
    {
        var size = Footprint.Of(job.Model);
        var chains = new Demand("chains", sampler.OnlyChain is null ? sampler.Chains : 1, size.EngineBytes);

        // A run that can be cancelled may be meant to go on until it is.
        var kept = job.Cancellation.CanBeCanceled ? 1 : sampler.Iterations;
        var iterations = new Demand("iterations", kept, BytesOfDiagnosis + BytesOfDrawnValue * space.AllNames.Count());
        MemoryLimit.RequireEach(chains, sampler.ParticleDemand(size), iterations);
    }
}
