using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>Distinct living members with weights that sum to one.</summary>
internal sealed record WeightedParticles(Member[] Members, double[] Weights)
{
    private double EffectiveSize => 1 / WeightedSample.Dot(Weights, Weights);

    private double[] LogIncrements => Array.ConvertAll(Members, member => member.LogIncrement);

    public static WeightedParticles Of(IEnumerable<(Member Member, double Weight)> visits)
    {
        var groups = visits.Where(visit => visit.Weight > 0).GroupBy(visit => visit.Member.Key).ToArray();
        double[] weights = [.. groups.Select(group => group.Sum(visit => visit.Weight))];
        var total = weights.Sum();
        return new([.. groups.Select(group => group.First().Member)], [.. weights.Select(weight => weight / total)]);
    }

    public IEnumerable<(Member Member, double Weight)> Scaled(double factor) =>
        Members.Zip(Weights, (member, weight) => (member, weight * factor));

    public WeightedSample Positions() =>
        WeightedSample.Of([.. Members.Select(member => member.Unconstrained)], Weights);

    /// <summary>
    /// With a newer sample of the same target. The older counts for a little less, as its proposal was poorer.
    /// </summary>
    public WeightedParticles With(WeightedParticles newer, RandomStream random)
    {
        const double Fading = 0.8;
        const int MostMembers = 8000;
        var both = Of(Scaled(Fading * EffectiveSize).Concat(newer.Scaled(newer.EffectiveSize)));
        return both.Members.Length <= MostMembers
            ? both
            : Of(both.Resample(MostMembers, random).Select(member => (member, 1.0)));
    }

    /// <summary>
    /// Whether some coordinate's mean, or the log-density's, is clearly not what it was. Moves leave a sample of their
    /// target where it is, so one that they carry along has fallen behind.
    /// </summary>
    public bool HasDriftedFrom(WeightedParticles earlier, double exponent)
    {
        const double StandardErrors = 4;
        const double LeastSds = 0.3;
        WeightedSample SampleOf(WeightedParticles sample) =>
            WeightedSample.Of(
                [.. sample.Members.Select(member => (double[])[.. member.Unconstrained, member.LogTarget(exponent)])],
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

    public Member[] Resample(int count, RandomStream random) =>
        Array.ConvertAll(PointWeights.Resample(Weights, count, random.Uniform(0)), index => Members[index]);

    /// <summary>
    /// The same at an exponent that is higher by a step, and the log of the ratio of the two targets' masses.
    /// </summary>
    public (WeightedParticles Members, double LogRatio) Raised(double step)
    {
        var (factors, logScale) = PointWeights.Factors(LogIncrements, step);
        var raised = Of(Members.Select((member, index) => (member, Weights[index] * factors[index])));
        return (raised, logScale + Math.Log(WeightedSample.Dot(Weights, factors)));
    }

    /// <inheritdoc cref="PointWeights.LongestStep"/>
    public double LongestStep(double most, double share) =>
        PointWeights.LongestStep(Weights, LogIncrements, most, share);
}
