using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>
/// Estimates the variance of a filter's log-likelihood from the ancestry of its one run: it is the rate at which the
/// weights move the population into fewer families.
/// </summary>
/// <remarks>
/// With a family for each first particle and multinomial resampling, this is on average the estimator of Lee and
/// Whiteley (2018). Where they allow for the diversity that such resampling is expected to lose, this leaves out what
/// each resampling did lose, and so serves every scheme and schedule. On a long record one family would take all, so
/// families are founded afresh, as with the fixed lag of Olsson and Douc (2019). Here the lag adapts: the elder families
/// measure until the younger have aged enough to take over.
/// </remarks>
internal sealed unsafe class LikelihoodVariance(Selection selection, Resampling scheme, int particles) : Selection
{
    // The share of their first diversity at which the younger families take over, and below which none can measure.
    private const double AgedDiversity = 0.9;
    private const double SpentDiversity = 0.5;

    // The variance over that without a lag was under 10 where filters kept up with their states, and over 30 where not.
    private const double PersistentRatio = 20;

    private readonly double firstDiversity = Families.For(scheme, particles).Diversity;
    private Families elder = Families.For(scheme, particles);
    private Families younger = Families.For(scheme, particles);
    private double variance;

    // What the variance would be if no weight said anything about later ones.
    private double varianceWithoutLag;

    public override bool Choose(Population population, RunNoise noise, int* ancestors)
    {
        if (!selection.Choose(population, noise, ancestors))
            return false;
        variance += SinceResampling(population.Weights);
        varianceWithoutLag += WithoutLag(population.Weights);
        elder.Descend(ancestors);
        younger.Weigh(population.Weights);
        younger.Descend(ancestors);
        if (younger.Diversity < AgedDiversity * firstDiversity)
        {
            (elder, younger) = (younger, elder);
            younger.Found();
        }

        if (elder.Diversity < SpentDiversity * firstDiversity)
            elder.Found();
        return true;
    }

    /// <summary>From the weights at the end of the run. Null for a lone particle, and where none is left.</summary>
    public LikelihoodError? Error(Weights last)
    {
        if (particles == 1 || last.Total == 0)
            return null;

        // Chance can take a small estimate below zero.
        var total = variance + SinceResampling(last);
        var withoutLag = varianceWithoutLag + WithoutLag(last);
        return new LikelihoodError(Math.Sqrt(total > 0 ? total : withoutLag), total > PersistentRatio * withoutLag);
    }

    private double WithoutLag(Weights weights) => Math.Max(1 / weights.Ess - 1.0 / particles, 0);

    /// <summary>Where one family has all the weight, the particles cannot show how much worse it could be.</summary>
    private double SinceResampling(Weights weights)
    {
        elder.Weigh(weights);
        return WithoutLag(weights) == 0
            ? 0
            : Math.Log(elder.Diversity / Math.Max(elder.WeightedDiversity, 0.1 / particles));
    }
}
