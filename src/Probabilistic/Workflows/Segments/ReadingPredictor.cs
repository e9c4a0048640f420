using System.Collections.Immutable;
using Probabilistic.Modelling;

namespace Probabilistic.Workflows;

/// <summary>Says what one particle expects of a reading.</summary>
internal sealed class ReadingPredictor
{
    private ImmutableHashSet<Site> withoutSampler = [];

    /// <summary>The sensors whose samplers have failed. A reading that is undone may have been the cause.</summary>
    public ImmutableHashSet<Site> WithoutSampler
    {
        get => withoutSampler;
        set => withoutSampler = value;
    }

    /// <summary>
    /// A centre less the reading, and the sd about it. Any sensor but a normal one gives a simulated reading, with an
    /// sd of 0. Null for a sensor of the user's own whose sampler does not run, since a filter never needed it.
    /// </summary>
    public (Real Gap, Real Sd)? Of(Site site, Distribution sensor, Real reading, Noise noise)
    {
        if (sensor is Gaussian normal)
            return (normal.Center - reading, normal.Sd);
        if (withoutSampler.Contains(site))
            return null;
        try
        {
            return (sensor.Draw(noise) - sensor.AsDrawn(reading), 0);
        }
        catch (Exception failure) when (failure is not OutOfMemoryException)
        {
            ImmutableInterlocked.Update(ref withoutSampler, (sites, failed) => sites.Add(failed), site);
            return null;
        }
    }
}
