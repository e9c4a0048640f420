namespace Probabilistic.Tests;

/// <summary>
/// Paths of a marginalising filter of three particles. Weighted by the likelihood estimate over the exact one, any
/// function of them has its exact mean given the data.
/// </summary>
internal sealed class WeightedPaths(IEnumerable<Checkpoint> model, double[] values, double logLikelihood, int seed)
{
    private readonly ParticleEstimator estimator = new ParticleFilter { Particles = 3 }.Estimator(
        new ModelEngine(new ParticleFilter().Begin(model, default).Model.Marginalised())
    );
    private readonly RandomSequence random = new(RandomStream.FromSeed(seed));

    public (Trajectory Path, double Weight) Next()
    {
        var noise = new RunNoise(random.Stream());
        var weight = Math.Exp(estimator.LogAt(values, noise) - logLikelihood);
        return (weight > 0 ? estimator.DrawPath(values, noise, random.Stream()) : new Trajectory(), weight);
    }
}
