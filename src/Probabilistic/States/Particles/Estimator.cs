using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>A way to get the likelihood, exactly or without bias. One for each thread.</summary>
internal abstract class Estimator
{
    /// <summary>Why the latest likelihood was zero, as a sentence.</summary>
    public abstract string LastFailure { get; }

    /// <summary>
    /// Roughly, the particles times the draws of one run; 0 where that is not known, or there are no particles.
    /// </summary>
    public virtual long Work => 0;

    public abstract double LogAt(double[] parameters, RunNoise noise);

    /// <summary>A path from the run that <paramref name="noise"/> gave, chosen by <paramref name="random"/>.</summary>
    public abstract Trajectory DrawPath(double[] parameters, RunNoise noise, RandomStream random);
}
