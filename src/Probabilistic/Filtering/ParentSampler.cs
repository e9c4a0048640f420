using Probabilistic.Executors;
using Probabilistic.Language;
using Probabilistic.Numerics;

namespace Probabilistic.Filtering;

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
        population.WeighFuture(step, null, lineages, new Span<double>(future[0], particles), atoms);
        Columns.Add(future[0], weights.Log, particles);
        if (atoms.AsSpan().ContainsAnyExcept(atoms[0]))
            KeepMostAtoms(weights.LogSpan);
        weights.Normalise();
        return weights.Total > 0 ? weights.Pick(uniform) : throw Faults.ImpossibleReference();
    }

    /// <summary>A parent that gives a draw a chance outweighs all that give it only a density.</summary>
    private void KeepMostAtoms(Span<double> logWeights)
    {
        var most = 0.0;
        for (var slot = 0; slot < particles; slot++)
            if (logWeights[slot] > double.NegativeInfinity)
                most = Math.Max(most, atoms[slot]);
        for (var slot = 0; slot < particles; slot++)
            if (atoms[slot] < most)
                logWeights[slot] = double.NegativeInfinity;
    }
}
