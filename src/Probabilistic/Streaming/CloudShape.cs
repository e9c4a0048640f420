using Probabilistic.Transport;

namespace Probabilistic.Streaming;

/// <summary>What the weighted values of a cloud look like, on the unconstrained scale.</summary>
internal sealed class CloudShape
{
    // Beyond what chance gives: Mardia's skewness that counts as far from normal, and in nats, a real change.
    private const double Skewed = 1;
    private const double Changed = 0.1;

    private readonly double[][] places;
    private readonly double[] weights;
    private readonly NormalFit even;

    public CloudShape(double[][] places, double[] weights)
    {
        (this.places, this.weights) = (places, weights);
        var sample = WeightedSample.Of(places, weights);
        EffectiveSize = sample.EffectiveSize;
        even = NormalFit.Of(WeightedSample.Of(places));
        var weighted = NormalFit.Of(sample);

        // Where next to no values are left, the spread is that of them all.
        Normal = EffectiveSize > Dimensions + 1 ? weighted : even with { Mean = weighted.Mean };
    }

    public NormalFit Normal { get; }

    public double EffectiveSize { get; }

    public bool IsSkewed
    {
        get
        {
            var whitened = Array.ConvertAll(places, Normal.Whiten);
            double Cubes(double[] one) =>
                whitened.Zip(weights).Sum(other => other.Second * Math.Pow(WeightedSample.Dot(one, other.First), 3));
            var skewness = whitened.Zip(weights).Sum(one => one.Second * Cubes(one.First));
            return skewness > Skewed + 2.0 * Dimensions * (Dimensions + 1) * (Dimensions + 2) / EffectiveSize;
        }
    }

    /// <summary>Whether the weights tell of the parameters, and are not just the filters' noise.</summary>
    public bool IsInformed
    {
        get
        {
            var divergence =
                WeightedSample.Dot(weights, Normal.LogDensities(places))
                - WeightedSample.Dot(weights, even.LogDensities(places));
            return divergence > Changed + Dimensions * (Dimensions + 3) / (2 * EffectiveSize);
        }
    }

    private int Dimensions => places[0].Length;
}
