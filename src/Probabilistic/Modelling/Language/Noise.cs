using Probabilistic.Modelling;

namespace Probabilistic;

/// <summary>
/// The random numbers that a <see cref="Distribution"/> makes its draw from. Each call gives a new one. To build on
/// another distribution, pass this to its <see cref="Distribution.Draw"/>.
/// </summary>
public abstract class Noise
{
    private protected Noise() { }

    /// <summary>A standard normal draw.</summary>
    public Real Normal() => Next(Operation.NormalNoise, default, default);

    /// <summary>A uniform draw, strictly between 0 and 1.</summary>
    public Real Uniform() => Next(Operation.UniformNoise, default, default);

    internal Real LogOfGamma(Real shape) => Next(Operation.GammaNoise, shape, default);

    internal Real Poisson(Real mean) => Next(Operation.PoissonNoise, mean, default);

    internal Real Binomial(Real trials, Real chance) => Next(Operation.BinomialNoise, trials, chance);

    private protected abstract Real Next(Operation sampler, Real first, Real second);
}
