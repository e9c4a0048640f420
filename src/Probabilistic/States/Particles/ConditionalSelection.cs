using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.States;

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
