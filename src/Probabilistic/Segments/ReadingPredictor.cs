using System.Collections.Concurrent;
using Probabilistic.Distributions;
using Probabilistic.Language;

namespace Probabilistic.Segments;

/// <summary>Says what one particle expects of a reading.</summary>
internal sealed class ReadingPredictor
{
    private readonly ConcurrentDictionary<Site, bool> withoutSampler = [];

    /// <summary>
    /// A centre less the reading, and the sd about it. Any sensor but a normal one gives a simulated reading, with an
    /// sd of 0. Null for a sensor of the user's own whose sampler does not run, since a filter never needed it.
    /// </summary>
    public (Real Gap, Real Sd)? Of(Site site, Distribution sensor, Real reading, Noise noise)
    {
        if (sensor is Gaussian normal)
            return (normal.Center - reading, normal.Sd);
        if (withoutSampler.ContainsKey(site))
            return null;
        try
        {
            return (sensor.Draw(noise) - sensor.AsDrawn(reading), 0);
        }
        catch (Exception failure) when (failure is not OutOfMemoryException)
        {
            withoutSampler[site] = true;
            return null;
        }
    }
}
