using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Asks the filter whether an approximate likelihood is as good as its own about an estimate. That takes a few passes
/// for each parameter, where measuring the curvature by the filter takes hundreds.
/// </summary>
/// <param name="filter">The judge.</param>
/// <param name="atEstimate">Its log-likelihood at the estimate.</param>
/// <param name="approximate">The approximation.</param>
internal sealed class Agreement(Objective filter, RepeatedEstimate atEstimate, Objective approximate)
{
    // In standard errors.
    private const double Distance = 2;

    // In log-likelihood: at the estimate, in what the filter's gradient could gain, and in the fall of 2 at that distance.
    private const double MostOffset = 0.5;
    private const double MostGain = 0.05;
    private const double MostBend = 0.35;

    // A noisier filter would agree with anything.
    private const double WantedError = 0.1;
    private const int MostRuns = 16;

    private double Runs => Math.Max(1, Math.Ceiling(Math.Pow(atEstimate.Noise / WantedError, 2)));

    public bool HoldsAt(double[] unconstrained) =>
        Runs <= MostRuns && Math.Abs(atEstimate.Log - approximate.At(unconstrained, default)) < MostOffset;

    /// <summary>
    /// Whether the two have the same gradient and curvature along each principal axis of the approximation.
    /// </summary>
    public bool HoldsAbout(double[] unconstrained, LocalShape shape, RandomStream stream)
    {
        var random = new RandomSequence(stream);
        var offset = atEstimate.Mean - approximate.At(unconstrained, default);
        double Gap(double[] point) =>
            filter.Repeat(point, random.Stream(), (int)Runs).Mean - approximate.At(point, default) - offset;

        var gain = 0.0;
        foreach (var axis in shape.Axes)
        {
            var ahead = Gap(LocalShape.Moved(unconstrained, shape.Coordinates, Distance * axis));
            var behind = Gap(LocalShape.Moved(unconstrained, shape.Coordinates, -Distance * axis));
            gain += 0.5 * Math.Pow((ahead - behind) / (2 * Distance), 2);
            if (!(Math.Abs(ahead + behind) / 2 < MostBend && gain < MostGain))
                return false;
        }

        return true;
    }
}
