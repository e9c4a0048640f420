namespace Probabilistic;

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

internal sealed class ParticleEstimator(Engine engine, PopulationSettings settings, Selection selection) : Estimator
{
    // Random numbers go by position, so a run can be repeated for its paths, and most runs need not keep any.
    private Smc? remembering;

    public Smc Smc { get; } = new(engine, settings);

    public Selection Selection => selection;

    public override string LastFailure => Smc.DescribeDeath();

    // Coroutines cost some twenty times as much, and only their steps are counted.
    public override long Work =>
        settings.Particles
        * (Smc.Population is ColumnPopulation columns ? columns.Recording.ReportCount : 20L * Smc.Population.Step);

    public override double LogAt(double[] parameters, RunNoise noise) => Smc.Run(parameters, noise, selection);

    public override Trajectory DrawPath(double[] parameters, RunNoise noise, RandomStream random)
    {
        remembering ??= new Smc(engine, settings with { Memory = Memory.Paths });
        remembering.Run(parameters, noise, selection);
        return remembering.Population.Assemble(remembering.DrawLineage(new RunNoise(random)));
    }
}
