using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>
/// Draws a parent for a given future, in proportion to its filtering weight times the density of that future.
/// </summary>
internal sealed unsafe class ParentSampler(int particles)
{
    private readonly Weights weights = new(particles);
    private readonly Table<double> future = new(1, particles);
    private readonly double[] atoms = new double[particles];

    public int ForReference(Population population, double uniform)
    {
        population.FilteringLogWeights(weights.LogSpan);
        return Draw(population, population.Step, null, population.ReferenceSlot, uniform);
    }

    public int ForLineage(Population population, int step, double[] logWeights, int[] lineage, double uniform)
    {
        logWeights.CopyTo(weights.LogSpan);
        return Draw(population, step, [lineage], population.AncestorsAt(step)![lineage[step]], uniform);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Draw(Population population, int step, int[][]? lineages, int ownParent, double uniform)
    {
        population.WeighFuture(step, null, lineages, new Span<double>(future[0], particles), atoms);
        Columns.Add(future[0], weights.Log, particles);
        if (atoms.AsSpan().ContainsAnyExcept(atoms[ownParent]))
            KeepAlike(ownParent, weights.LogSpan);
        weights.Normalise();
        return weights.Total > 0 ? weights.Pick(uniform) : throw Faults.ImpossibleReference();
    }

    /// <summary>
    /// A chance outweighs every density, so the future's point masses under its own parent must be so under another.
    /// </summary>
    private void KeepAlike(int ownParent, Span<double> logWeights)
    {
        for (var slot = 0; slot < particles; slot++)
            if (atoms[slot] != atoms[ownParent])
                logWeights[slot] = double.NegativeInfinity;
    }
}
