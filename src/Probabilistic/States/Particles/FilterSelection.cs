using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>The particle filter's choice.</summary>
internal sealed unsafe class FilterSelection(int particles, Resampling scheme, double resampleBelow) : Selection
{
    private readonly Resampler resampler = new(particles);

    public override bool Choose(Population population, RunNoise noise, int* ancestors)
    {
        if (!IsDue(population, resampleBelow))
            return false;
        resampler.Resample(scheme, population.Weights, noise, population.Step, ancestors);
        return true;
    }
}
