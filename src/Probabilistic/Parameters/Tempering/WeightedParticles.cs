using System.Text.Json.Serialization;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>Distinct parameter particles with weights that sum to one.</summary>
internal sealed record WeightedParticles(Evaluation[] Particles, double[] Weights)
{
    /// <summary>Whether the no-U-turn sampler could move them.</summary>
    [JsonIgnore]
    public bool HasGradients =>
        Particles.All(particle => particle is { IsExact: true, Parts: null, Position.Length: > 0 });

    private double EffectiveSize => 1 / Statistics.Dot(Weights, Weights);

    public static WeightedParticles Of(IEnumerable<Evaluation> visits) => Of(visits.Select(visit => (visit, 1.0)));

    public static WeightedParticles Of(IEnumerable<(Evaluation Particle, double Weight)> visits)
    {
        var groups = visits
            .Where(visit => visit is { Weight: > 0, Particle.IsPossible: true })
            .GroupBy(visit => (visit.Particle.Random, visit.Particle.LogPosterior))
            .ToArray();
        double[] weights = [.. groups.Select(group => group.Sum(visit => visit.Weight))];
        var total = weights.Sum();
        return new([.. groups.Select(group => group.First().Particle)], [.. weights.Select(weight => weight / total)]);
    }

    public IEnumerable<(Evaluation Particle, double Weight)> Scaled(double factor) =>
        Particles.Zip(Weights, (particle, weight) => (particle, weight * factor));

    public WeightedSample Positions() =>
        WeightedSample.Of([.. Particles.Select(particle => particle.Position)], Weights);

    /// <summary>
    /// With a newer sample of the same target. The older counts for a little less, as its proposal was poorer.
    /// </summary>
    public WeightedParticles With(WeightedParticles newer, RandomStream random)
    {
        const double Fading = 0.8;
        const int MostParticles = 8000;
        return Of(Scaled(Fading * EffectiveSize).Concat(newer.Scaled(newer.EffectiveSize)))
            .AtMost(MostParticles, random);
    }

    public WeightedParticles AtMost(int count, RandomStream random) =>
        Particles.Length <= count ? this : Of(Resample(count, random));

    /// <summary>
    /// Whether some coordinate's mean, or the log-density's, is clearly not what it was. Moves leave a sample of their
    /// target where it is, so one that they carry along has fallen behind.
    /// </summary>
    public bool HasDriftedFrom(WeightedParticles earlier, Func<Evaluation, double> logTarget)
    {
        const double StandardErrors = 4;
        const double LeastSds = 0.3;
        WeightedSample SampleOf(WeightedParticles sample) =>
            WeightedSample.Of(
                [.. sample.Particles.Select(particle => (double[])[.. particle.Position, logTarget(particle)])],
                sample.Weights
            );
        var (before, after) = (SampleOf(earlier), SampleOf(this));
        var allowed = Math.Max(
            LeastSds,
            StandardErrors * Math.Sqrt(1 / before.EffectiveSize + 1 / after.EffectiveSize)
        );
        return Enumerable
            .Range(0, after.Dimensions)
            .Any(index => Math.Abs(after.Mean(index) - before.Mean(index)) > allowed * after.Sd(index));
    }

    public Evaluation[] Resample(int count, RandomStream random) =>
        Array.ConvertAll(PointWeights.Resample(Weights, count, random.Uniform(0)), index => Particles[index]);

    /// <summary>
    /// The same at an exponent that is higher by a step, and the log of the ratio of the two targets' masses.
    /// </summary>
    public (WeightedParticles Particles, double LogRatio) Raised(Func<Evaluation, double> logIncrement, double step)
    {
        var (factors, logScale) = PointWeights.Factors([.. Particles.Select(logIncrement)], step);
        var raised = Of(Particles.Select((particle, index) => (particle, Weights[index] * factors[index])));
        return (raised, logScale + Math.Log(Statistics.Dot(Weights, factors)));
    }

    /// <inheritdoc cref="PointWeights.LongestStep"/>
    public double LongestStep(Func<Evaluation, double> logIncrement, double most, double share) =>
        PointWeights.LongestStep(Weights, [.. Particles.Select(logIncrement)], most, share);
}
