using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>A multivariate t distribution like a sample. Its tails cover those of a skewed posterior.</summary>
/// <param name="Shape">The sample's mean and covariance, on the unconstrained scale.</param>
/// <param name="Scale">How many times as wide it is.</param>
internal sealed record StudentProposal(NormalFit Shape, double Scale = 1)
{
    // With more dimensions, the same degrees of freedom would seldom give the radius that a normal target has.
    private int Freedom => 4 + Shape.Mean.Length;

    public static StudentProposal Like(double[][] places, double[] weights)
    {
        var sample = WeightedSample.Of(places, weights);
        var weighted = NormalFit.Of(sample);

        // Where next to no values are left, the spread is that of them all.
        var hasSpread = sample.EffectiveSize > sample.Dimensions + 1;
        return new(hasSpread ? weighted : NormalFit.Of(WeightedSample.Of(places)) with { Mean = weighted.Mean });
    }

    public double[] Draw(RandomSequence random)
    {
        var others = random.Normals(Freedom);
        var width = Scale * Math.Sqrt(Freedom / Statistics.Dot(others, others));
        return Shape.Colour(Array.ConvertAll(random.Normals(Shape.Mean.Length), normal => width * normal));
    }

    /// <summary>Up to a constant.</summary>
    public double LogDensity(double[] place)
    {
        var whitened = Shape.Whiten(place);
        var square = Statistics.Dot(whitened, whitened) / (Scale * Scale);
        return -0.5 * (Freedom + place.Length) * Math.Log(1 + square / Freedom);
    }
}
