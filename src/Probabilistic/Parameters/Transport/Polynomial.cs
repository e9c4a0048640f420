using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>A sum of products of coordinates.</summary>
/// <param name="terms">The coordinates that each term multiplies: none for the constant.</param>
/// <param name="coefficients">One for each term.</param>
internal sealed class Polynomial(int[][] terms, double[] coefficients)
{
    // The linear terms of a map in many dimensions are most of its cost, so they are held as one vector.
    private readonly double[] slopes = SlopesOf(terms, coefficients);
    private readonly int[] others = [.. Enumerable.Range(0, terms.Length).Where(index => terms[index].Length != 1)];

    public int[][] Terms => terms;

    public double[] Coefficients => coefficients;

    public static Polynomial Constant(double value) => new([Array.Empty<int>()], [value]);

    /// <param name="point">The coordinates for the linear terms.</param>
    /// <param name="clamped">
    /// Those for the others, which would overflow far from the points they were fitted to.
    /// </param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double At(ReadOnlySpan<double> point, ReadOnlySpan<double> clamped)
    {
        var sum = Statistics.Dot(slopes, point);
        foreach (var index in others)
        {
            var product = coefficients[index];
            foreach (var coordinate in terms[index])
                product *= clamped[coordinate];
            sum += product;
        }

        return sum;
    }

    public double[] At(WeightedSample sample)
    {
        var sums = new double[sample.Count];
        foreach (var (term, coefficient) in Terms.Zip(Coefficients))
        {
            var values = ValuesOf(term, sample);
            for (var index = 0; index < sums.Length; index++)
                sums[index] += coefficient * values[index];
        }

        return sums;
    }

    public static double[] ValuesOf(int[] term, WeightedSample sample)
    {
        var values = new double[sample.Count];
        Array.Fill(values, 1);
        foreach (var coordinate in term)
        {
            var column = sample.Columns[coordinate];
            for (var index = 0; index < values.Length; index++)
                values[index] *= column[index];
        }

        return values;
    }

    private static double[] SlopesOf(int[][] terms, double[] coefficients)
    {
        var linear = terms.Zip(coefficients).Where(term => term.First.Length == 1).ToArray();
        var slopes = new double[linear.Select(term => term.First[0] + 1).DefaultIfEmpty().Max()];
        foreach (var (term, coefficient) in linear)
            slopes[term[0]] += coefficient;
        return slopes;
    }
}
