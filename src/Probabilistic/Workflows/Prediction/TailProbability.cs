using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.Workflows;

/// <summary>
/// Where a real value stands among simulated ones. It counts as one of them, so under a right model a point drawn
/// evenly between the two chances is uniform, however few were simulated and however many tie.
/// </summary>
/// <param name="AtMost">The chance of a value no larger.</param>
/// <param name="AtLeast">The chance of a value no smaller.</param>
internal readonly record struct TailProbability(double AtMost, double AtLeast)
{
    /// <summary>Fewer simulated values say too little about a tail.</summary>
    public const int FewestValues = 100;

    private const double SmallestChance = 1e-12;
    private const double SmallestNumber = 1e-300;
    private const double Rounding = 1e-14;

    public double PValue => Math.Min(1, 2 * Math.Min(AtMost, AtLeast));

    /// <param name="gaps">Each simulated value less the real one.</param>
    /// <param name="weights">Theirs, if they are not equally likely.</param>
    /// <param name="density">The density at the real value, as far as it is known.</param>
    public static TailProbability Of(ReadOnlySpan<double> gaps, Weights? weights = null, double density = 0)
    {
        double atMost = 0;
        double atLeast = 0;
        double count = weights?.Ess ?? gaps.Length;
        for (var index = 0; index < gaps.Length; index++)
        {
            var weight = weights?[index] ?? 1.0 / gaps.Length;
            atMost += gaps[index] <= 0 ? weight : 0;
            atLeast += gaps[index] >= 0 ? weight : 0;
        }

        var tail = new TailProbability(
            Math.Min(1, (count * atMost + 1) / (count + 1)),
            Math.Min(1, (count * atLeast + 1) / (count + 1))
        );
        if (atMost > 0 && atLeast > 0)
            return tail;

        List<double> distances = [];
        for (var index = 0; index < gaps.Length; index++)
            if (weights is null || weights[index] > 0)
                distances.Add(Math.Abs(gaps[index]));
        var beyond = Math.Clamp(Extrapolate(distances, density), SmallestChance, 1 / (count + 1));
        return atMost == 0 ? new TailProbability(beyond, 1) : new TailProbability(1, beyond);
    }

    /// <summary>The tail in an even mixture of distributions.</summary>
    public static TailProbability Mixed(TailProbability[] parts) =>
        new(parts.Average(part => part.AtMost), parts.Average(part => part.AtLeast));

    /// <summary>The randomised quantile residual of Dunn and Smyth (1996).</summary>
    public double Residual(double uniform)
    {
        var tie = AtMost + AtLeast - 1 is > Rounding and var overlap ? overlap : 0;
        var above = AtLeast - uniform * tie;
        var below = AtMost - (1 - uniform) * tie;

        // Only the smaller chance keeps its digits far out.
        var size = -Special.NormalQuantile(Math.Max(Math.Min(above, below), SmallestNumber));
        return below < above ? -size : size;
    }

    /// <summary>
    /// The chance of a value beyond all that were simulated, from their distances to it. Three points of the tail, each
    /// with a quarter of the chance of the one before, fix a generalised Pareto tail. It is taken to be no lighter than
    /// exponential.
    /// </summary>
    private static double Extrapolate(List<double> distances, double density)
    {
        if (distances.Count < FewestValues)
            return 1;
        distances.Sort();
        var rank = Math.Clamp(distances.Count / 125, 2, 32);

        // Between counts the tail is a staircase, whose steps must not pass for its end.
        var least = distances.TrueForAll(double.IsInteger) ? 1 : 0;
        double outer = Math.Max(least, distances[4 * rank] - distances[rank]);
        double inner = Math.Max(least, distances[16 * rank] - distances[4 * rank]);
        if (outer == 0 || inner == 0)
            return 1;

        // Each further quartering takes `growth` times the distance that the last one took.
        var growth = Math.Max(outer / inner, 1);
        var ahead = distances[rank] / outer;
        var quarterings = growth < 1.001 ? ahead : Math.Log(1 + ahead * (growth - 1) / growth) / Math.Log(growth);

        // A heavy-tailed sensor hides behind the states' spread in those points, but shows in the density. A tail that
        // falls as the inverse cube of the distance has about this much beyond it, and a lighter one less.
        return Math.Max((rank + 1.0) / distances.Count * Math.Pow(4, -quarterings), density * distances[16 * rank] / 3);
    }
}
