using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>What a population remembers. Each level includes those before it.</summary>
internal enum Memory
{
    Nothing,

    /// <summary>The draws of the latest step.</summary>
    Step,

    /// <summary>All draws and ancestors, from which paths are traced.</summary>
    Paths,

    /// <summary>The state at the start of each step too, for sampling backward.</summary>
    States,
}

internal sealed record PopulationSettings(int Particles)
{
    private const int FewParticles = 5000;

    public int Threads { get; init; } = 1;

    public Memory Memory { get; init; }

    /// <summary>Makes the proposal for a recording, where the model's own draws will not do.</summary>
    public Func<ColumnExecutor, StepProposal>? Proposal { get; init; }

    /// <summary>These settings, if the particles fit in memory with so many more bytes for each.</summary>
    public PopulationSettings Fitting(Executor executor, double moreBytes = 0)
    {
        // Measuring a coroutine takes a run of the model, which a small population is spared.
        if (executor is ColumnExecutor || Particles >= FewParticles)
            MemoryLimit.Require(Footprint.Of(executor).Particles(Particles, Memory, moreBytes));
        return this;
    }
}
