using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.States;

internal sealed class ParticleEstimator(ModelEngine engine, PopulationSettings settings, Selection selection)
    : Estimator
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
        return remembering.Population.WholePath(remembering.DrawLineage(new RunNoise(random)), random.Child(-1));
    }
}
