using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>Two fresh estimates at each of some points, which show a filter's noise and its level.</summary>
internal sealed class FilterTrial
{
    public const int FewestParticles = 16;

    // A rare wild pair must not settle the variance, and nor must a filter that dies now and then.
    private const double MostSquare = 16;
    private const double SquareOfDeath = 4;

    private readonly (Member First, Member Second)[] pairs;
    private readonly double costOfParticle;

    /// <param name="setting">The run.</param>
    /// <param name="density">Has the filter to try.</param>
    /// <param name="members">Where.</param>
    /// <param name="exponent">The power of the likelihood, which scales its noise.</param>
    /// <param name="random">The random numbers.</param>
    public FilterTrial(
        TemperingSetting setting,
        PosteriorDensity density,
        Member[] members,
        double exponent,
        RandomStream random
    )
    {
        // In a panel, the second half of the points have the random numbers of the first.
        var streams = density.Parts is null ? 2 * members.Length : members.Length;
        Member At(int index) => density.Measure(members[index / 2].Unconstrained, random.Child(index % streams)).Member;
        pairs = [.. setting.Map(2 * members.Length, At).Chunk(2).Select(pair => (pair[0], pair[1]))];
        Filter = density.Filter;
        Variance = density.Parts is null ? VarianceOf(pairs.Select(Gap), exponent) : VarianceOfPanel(exponent);
        Cost = CostOf(density, members);
        var larger = density with { Filter = Filter with { Particles = Filter.Particles + 1 } };
        costOfParticle = Math.Max(CostOf(larger, members) - Cost, 1);
    }

    public FilterSize Filter { get; }

    /// <summary>Of the log of the tempered estimate, as far as it holds a move back.</summary>
    public double Variance { get; }

    /// <summary>The work of one measurement.</summary>
    public double Cost { get; }

    public double Work => 2 * pairs.Length * Cost;

    /// <summary>
    /// The variance goes as one over the particles, and the moves that a chain needs as its exponential, roughly
    /// (Doucet et al. 2015). This count makes those moves cheapest.
    /// </summary>
    public double BestParticles
    {
        get
        {
            var noise = Variance * Filter.Particles;
            var overhead = Math.Max(0, Cost / costOfParticle - Filter.Particles);
            return Math.Max((noise + Math.Sqrt(noise * (noise + 4 * overhead))) / 2, FewestParticles);
        }
    }

    /// <summary>The work, with the best count, of as much progress as one move on an exact likelihood makes.</summary>
    public double EffectiveCost => CostWith(BestParticles) * Math.Exp(Variance * Filter.Particles / BestParticles);

    /// <summary>Where some points have an exact likelihood and some do not, the filter's cost is what counts.</summary>
    public static double CostOf(PosteriorDensity density, IReadOnlyList<Member> members) =>
        density.CostAt(members.FirstOrDefault(member => !member.IsExact) ?? members[0]);

    public double CostWith(double particles) => Cost + costOfParticle * (particles - Filter.Particles);

    public double ParticlesFor(double cost) =>
        Math.Max(Filter.Particles + (cost - Cost) / costOfParticle, FewestParticles);

    /// <summary>
    /// Every filter is unbiased, but one that has lost a mode of the states finds it too rarely to show. Then its
    /// estimates are steady, and lower than another's at the same points.
    /// </summary>
    public bool FallsShortOf(FilterTrial other)
    {
        const double StandardErrors = 2.5;
        const double Negligible = 0.03;
        double[] gaps = [.. other.Levels().Zip(Levels(), (theirs, own) => theirs - own).Where(double.IsFinite)];
        if (gaps.Length < pairs.Length / 2)
            return Levels().Count(double.IsFinite) < other.Levels().Count(double.IsFinite);
        return gaps.Average() > Negligible + StandardErrors * Statistics.Sd(gaps) / Math.Sqrt(gaps.Length);
    }

    private static double Gap((Member First, Member Second) pair) =>
        pair.First.LogLikelihood - pair.Second.LogLikelihood;

    private static double VarianceOf(IEnumerable<double> gaps, double exponent)
    {
        double Square(double gap) =>
            double.IsFinite(gap) ? Math.Min(Math.Pow(exponent * gap, 2), MostSquare) : SquareOfDeath;
        return gaps.Average(Square) / 2;
    }

    /// <summary>The log of an unbiased estimate is low by half its variance, as long as that is small.</summary>
    private IEnumerable<double> Levels()
    {
        var shortfall = GapsOfRecords().Sum(gaps => Math.Min(VarianceOf(gaps, exponent: 1), 1)) / 2;
        return pairs.Select(pair => (pair.First.LogLikelihood + pair.Second.LogLikelihood) / 2 + shortfall);
    }

    /// <summary>
    /// A record's move meets its own noise, and a shared move what is left with the random numbers held.
    /// </summary>
    private double VarianceOfPanel(double exponent)
    {
        var half = pairs.Length / 2;
        var left = pairs[..half].Zip(pairs[half..], (one, other) => (Gap(one) - Gap(other)) / Math.Sqrt(2));
        return GapsOfRecords().Append(left).Max(gaps => VarianceOf(gaps, exponent));
    }

    /// <summary>A model that is not a panel is one record.</summary>
    private IEnumerable<IEnumerable<double>> GapsOfRecords()
    {
        var living = pairs.Where(pair => pair is { First.Parts: not null, Second.Parts: not null }).ToArray();
        if (living.Length == 0)
            return [pairs.Select(Gap)];
        IEnumerable<double> OfRecord(int index) =>
            living.Select(pair => Gap((pair.First.Parts!.Records[index], pair.Second.Parts!.Records[index])));
        return Enumerable.Range(0, living[0].First.Parts!.Records.Length).Select(OfRecord);
    }
}
