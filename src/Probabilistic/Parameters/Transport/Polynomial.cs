namespace Probabilistic.Parameters;

/// <summary>A sum of products of coordinates.</summary>
/// <param name="Terms">The coordinates that each term multiplies: none for the constant.</param>
/// <param name="Coefficients">One for each term.</param>
internal sealed record Polynomial(int[][] Terms, double[] Coefficients)
{
    public static Polynomial Constant(double value) => new([Array.Empty<int>()], [value]);

    /// <param name="point">The coordinates for the linear terms.</param>
    /// <param name="clamped">
    /// Those for the others, which would overflow far from the points they were fitted to.
    /// </param>
    public double At(ReadOnlySpan<double> point, ReadOnlySpan<double> clamped)
    {
        var sum = 0.0;
        for (var index = 0; index < Terms.Length; index++)
        {
            var product = Coefficients[index];
            var inputs = Terms[index].Length == 1 ? point : clamped;
            foreach (var coordinate in Terms[index])
                product *= inputs[coordinate];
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
}
