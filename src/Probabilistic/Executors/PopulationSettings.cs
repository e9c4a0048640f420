namespace Probabilistic.Executors;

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
    public int Threads { get; init; } = 1;

    public Memory Memory { get; init; }

    /// <summary>Makes the proposal for a recording, where the model's own draws will not do.</summary>
    public Func<ColumnExecutor, StepProposal>? Proposal { get; init; }

    /// <summary>These settings, if the particles fit in memory.</summary>
    public PopulationSettings Fitting(double bytesPerParticle)
    {
        double needed = bytesPerParticle * Particles;
        double available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        return needed <= available
            ? this
            : throw new InsufficientMemoryException(
                Invariant($"{Particles:N0} particles need {needed / 1e9:F1} GB for this model and method, ")
                    + Invariant($"and {available / 1e9:F1} GB is available. ")
                    + Invariant($"Use at most {Particles * available / needed:N0}.")
            );
    }
}
