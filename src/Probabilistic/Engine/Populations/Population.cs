using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>
/// The particles of one run, as the SMC loop sees them. A step takes each particle through its draws and the
/// observations that follow, and stops just before the next draw.
/// </summary>
internal abstract unsafe class Population(PopulationSettings settings)
{
    // Null where a step did not resample.
    private readonly List<int[]?> ancestry = [];
    private readonly List<int[]> spareRows = [];

    public int Count => Settings.Particles;

    public Weights Weights { get; } = new(settings.Particles, settings.Threads);

    /// <summary>The number of steps taken, and so the index of the next.</summary>
    public int Step { get; private set; }

    public abstract bool IsFinished { get; }

    /// <summary>Whether the next step begins an independent record.</summary>
    public abstract bool IsAtBoundary { get; }

    /// <summary>Whether some particles wait in the middle of a step for a reading that has not arrived.</summary>
    public virtual bool IsPaused => false;

    /// <summary>Whether a step has ended and the next has not begun, so that the particles may be resampled.</summary>
    public bool IsBetweenSteps { get; private set; }

    /// <summary>The latest step's first observation, missing or not.</summary>
    public abstract Site? Observation { get; }

    /// <summary>The slot that follows the reference path in the next step.</summary>
    public int ReferenceSlot { get; set; }

    /// <summary>
    /// Whether this run has dropped a particle that met NaN, because its proposal may have led it there.
    /// </summary>
    public bool HasDroppedFaults { get; protected set; }

    /// <summary>Whether some particles have taken more readings than others that are still under way.</summary>
    public virtual bool IsOutOfStep => false;

    protected PopulationSettings Settings { get; } = settings;

    protected RunNoise Noise { get; private set; } = new(default);

    protected Trajectory? Reference { get; set; }

    public void Start(RunNoise noise, Trajectory? reference, Summaries? summaries)
    {
        Noise = noise;
        Reference = reference;
        ReferenceSlot = 0;
        Step = 0;
        IsBetweenSteps = false;
        ancestry.Clear();
        Restart(summaries);
    }

    /// <summary>
    /// Puts a population that has been started at a later point. Its particles are for the caller to set.
    /// </summary>
    public void Resume(int step, bool isBetweenSteps, ReadOnlySpan<double> logWeights)
    {
        Step = step;
        IsBetweenSteps = isBetweenSteps;
        logWeights.CopyTo(Weights.LogSpan);
        Weights.Normalise();
    }

    /// <summary>
    /// Takes one step, from the given parents with even weights, or else from where each particle is.
    /// </summary>
    public void Advance(int* ancestors)
    {
        if (Settings.Memory >= Memory.Paths)
            Remember(ancestors);
        TakeStep(ancestors);
        IsBetweenSteps = !IsPaused;
        if (IsBetweenSteps)
            Step++;
    }

    public int[]? AncestorsAt(int step) => ancestry[step];

    /// <summary>The slot that a final particle's line held at each step.</summary>
    public int[] Lineage(int slot)
    {
        var slots = new int[Step];
        for (var step = Step - 1; step >= 0; step--)
        {
            slots[step] = slot;
            slot = ancestry[step]?[slot] ?? slot;
        }

        return slots;
    }

    /// <summary>The path made of the given slot's draws at each step.</summary>
    public abstract Trajectory Assemble(int[] lineage);

    /// <summary>The same, with any draws that the particles integrate out drawn back.</summary>
    public virtual Trajectory WholePath(int[] lineage, RandomStream random) => Assemble(lineage);

    /// <summary>
    /// The log-density of a future, from <paramref name="step"/> on, given each parent's state just before it, up to a
    /// term that is the same for all parents. The future is the reference's if there are no lineages, one for all
    /// parents, or one for each. Null parents are all slots in order.
    /// </summary>
    /// <remarks>
    /// <paramref name="atoms"/> counts the future's draws that are point masses under each parent, again up to a shared
    /// term. A chance is infinitely more than a density, so log-densities compare only where the counts are equal.
    /// </remarks>
    public abstract void WeighFuture(
        int step,
        int[]? parents,
        int[][]? lineages,
        Span<double> logDensities,
        Span<double> atoms
    );

    /// <summary>The log-weights without any twist: those of the filtering distribution.</summary>
    public virtual void FilteringLogWeights(Span<double> logWeights) =>
        new Span<double>(Weights.Log, Count).CopyTo(logWeights);

    /// <summary>A number for each particle, close for particles that are alike.</summary>
    public abstract void SortKeys(Span<double> keys);

    protected abstract void Restart(Summaries? summaries);

    protected abstract void TakeStep(int* ancestors);

    private void Remember(int* ancestors)
    {
        if (spareRows.Count == Step)
            spareRows.Add(new int[Count]);
        if (ancestors != null)
            new Span<int>(ancestors, Count).CopyTo(spareRows[Step]);
        ancestry.Add(ancestors == null ? null : spareRows[Step]);
    }
}
