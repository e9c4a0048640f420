namespace Probabilistic;

/// <summary>
/// Conditional SMC's choice: one child follows the reference, and the others are resampled given that it does.
/// </summary>
internal sealed unsafe class ConditionalSelection(int particles, double resampleBelow) : Selection
{
    private readonly Resampler resampler = new(particles);
    private readonly ParentSampler parents = new(particles);

    /// <summary>Backward sampling is exact only if the other children are independent of each other.</summary>
    public bool IsMultinomial { get; set; }

    /// <summary>Whether the reference's parent is redrawn before a step. It must not depend on the particles.</summary>
    public Func<int, bool> RedrawsAt { get; set; } = _ => false;

    /// <summary>
    /// Whether a block ends before a step: one particle is then chosen to join the reference's future, and all go on
    /// from it.
    /// </summary>
    public Func<int, bool> BlockEndsAt { get; set; } = _ => false;

    public override bool Choose(Population population, RunNoise noise, int* ancestors)
    {
        var step = population.Step;
        if (BlockEndsAt(step))
        {
            new Span<int>(ancestors, particles).Fill(parents.ForReference(population, noise.Choices(step).Uniform(0)));
            return true;
        }

        if (!IsDue(population, resampleBelow))
            return false;
        var parent = RedrawsAt(step)
            ? parents.ForReference(population, noise.Choices(step).Uniform(0))
            : population.ReferenceSlot;
        if (IsMultinomial)
        {
            resampler.Resample(Resampling.Multinomial, population.Weights, noise, step, ancestors);
            ancestors[population.ReferenceSlot] = parent;
        }
        else
        {
            population.ReferenceSlot = SystematicResampler.ResampleGiven(
                parent,
                population.Weights,
                noise.Offset(step),
                ancestors
            );
        }

        return true;
    }
}

/// <summary>
/// Draws a parent for a given future, in proportion to its filtering weight times the density of that future.
/// </summary>
internal sealed unsafe class ParentSampler(int particles)
{
    private readonly Weights weights = new(particles);
    private readonly Table<double> future = new(1, particles);

    public int ForReference(Population population, double uniform)
    {
        population.FilteringLogWeights(weights.LogSpan);
        return Draw(population, population.Step, null, uniform);
    }

    public int ForLineage(Population population, int step, double[] logWeights, int[] lineage, double uniform)
    {
        logWeights.CopyTo(weights.LogSpan);
        return Draw(population, step, [lineage], uniform);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Draw(Population population, int step, int[][]? lineages, double uniform)
    {
        population.WeighFuture(step, null, lineages, new Span<double>(future[0], particles));
        Columns.Add(future[0], weights.Log, particles);
        weights.Normalise();
        return weights.Total > 0 ? weights.Pick(uniform) : throw Faults.ImpossibleReference();
    }
}
