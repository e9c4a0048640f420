using System.Collections.Concurrent;

namespace Probabilistic.States;

/// <summary>
/// Korobov's lattice rules. With a random shift one is unbiased, and for a smooth integrand in a few dimensions it
/// converges as a quadrature does. In one dimension it is the trapezoidal rule.
/// </summary>
internal static class Lattice
{
    public const int MostDimensions = 6;

    private const int Candidates = 48;

    private static readonly ConcurrentDictionary<int, int[]> Known = [];

    /// <summary>The step of each coordinate, in parts of the unit interval, for so many points.</summary>
    public static int[] Generator(int points) => Known.GetOrAdd(points, Search);

    private static int[] Search(int points) =>
        Enumerable
            .Range(0, Candidates)
            .Select(index => (int)((index + 0.382) / Candidates * points / 2) | 1)
            .Distinct()
            .Select(multiplier => Powers(multiplier, points))
            .MinBy(generator => Discrepancy(generator, points))!;

    private static int[] Powers(int multiplier, int points) =>
        [
            .. Enumerable
                .Range(0, MostDimensions)
                .Select(power => (int)System.Numerics.BigInteger.ModPow(multiplier, power, points)),
        ];

    /// <summary>The criterion P₂ (Sloan and Joe 1994), with more weight on the first coordinates.</summary>
    private static double Discrepancy(int[] generator, int points)
    {
        var sum = 0.0;
        for (long point = 0; point < points; point++)
        {
            var product = 1.0;
            for (var axis = 0; axis < generator.Length; axis++)
            {
                var share = point * generator[axis] % points / (double)points;
                product *= 1 + (share * share - share + 1.0 / 6) * 10 / Math.Pow(1 + axis, 2);
            }

            sum += product;
        }

        return sum;
    }
}
