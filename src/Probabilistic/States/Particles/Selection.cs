using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>Decides, between two steps, whether to resample and who the parents are.</summary>
internal abstract unsafe class Selection
{
    /// <summary>
    /// Fills <paramref name="ancestors"/>, or returns false to let each particle go on with its weight.
    /// </summary>
    public abstract bool Choose(Population population, RunNoise noise, int* ancestors);

    protected static bool IsDue(Population population, double resampleBelow) =>
        resampleBelow >= 1 || population.Weights.Ess < resampleBelow * population.Count || population.IsAtBoundary;
}
