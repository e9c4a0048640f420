using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Weighted least squares that takes the most useful of the offered terms, one at a time. Those that wait are kept
/// orthogonal to those taken (modified Gram–Schmidt), so that judging one costs a single product.
/// </summary>
internal sealed class StepwiseRegression
{
    // With less of its squared length left, a term is a sum of those taken, up to rounding.
    private const double LeastNovelty = 1e-18;

    private readonly WeightedSample sample;
    private readonly double[] roots;
    private readonly double[] residuals;
    private readonly List<Column> taken = [];
    private readonly List<Column> waiting = [];
    private readonly List<double> projections = [];
    private readonly HashSet<string> offered = [];

    /// <summary>Begins with the constant term.</summary>
    public StepwiseRegression(WeightedSample sample, double[] response, double[] weights)
    {
        this.sample = sample;
        roots = [.. weights.Select(Math.Sqrt)];
        residuals = Weighted([.. response]);
        Offer([]);
        Take(waiting[0]);
    }

    public int Count => taken.Count;

    public void Offer(int[] term)
    {
        if (!offered.Add(string.Join(',', term.Order())))
            return;
        var column = new Column(term, Weighted(Polynomial.ValuesOf(term, sample)));
        foreach (var basis in taken)
            column.Remove(basis);
        waiting.Add(column);
    }

    /// <summary>Takes the best term, if it explains more than a share of what is left. Null if none does.</summary>
    public int[]? TakeBest(double leastShare)
    {
        var (best, gain) = waiting
            .Select(column => (Column: (Column?)column, Gain: column.Gain(residuals)))
            .DefaultIfEmpty()
            .MaxBy(entry => entry.Gain);
        if (best is null || !(gain > leastShare * Statistics.Dot(residuals, residuals)))
            return null;
        Take(best);
        return best.Term;
    }

    public Polynomial Solve()
    {
        var coefficients = new double[Count];
        for (var row = Count - 1; row >= 0; row--)
        {
            var later = 0.0;
            for (var column = row + 1; column < Count; column++)
                later += taken[column].Projections[row] * coefficients[column];
            coefficients[row] = (projections[row] - later) / taken[row].Projections[row];
        }

        return new Polynomial([.. taken.Select(column => column.Term)], coefficients);
    }

    /// <summary>Takes a unit vector's part out of some values, and returns its size.</summary>
    private static double Project(double[] values, double[] unit)
    {
        var size = Statistics.Dot(values, unit);
        var targets = MemoryMarshal.Cast<double, Vector256<double>>(values.AsSpan());
        var units = MemoryMarshal.Cast<double, Vector256<double>>(unit.AsSpan());
        for (var index = 0; index < targets.Length; index++)
            targets[index] -= size * units[index];
        for (var index = 4 * targets.Length; index < values.Length; index++)
            values[index] -= size * unit[index];
        return size;
    }

    private double[] Weighted(double[] values)
    {
        for (var index = 0; index < values.Length; index++)
            values[index] *= roots[index];
        return values;
    }

    private void Take(Column column)
    {
        waiting.Remove(column);
        column.Normalise();
        taken.Add(column);
        projections.Add(Project(residuals, column.Values));
        foreach (var other in waiting)
            other.Remove(column);
    }

    private sealed class Column(int[] term, double[] values)
    {
        private readonly double firstSquare = Statistics.Dot(values, values);

        public int[] Term => term;

        public double[] Values => values;

        /// <summary>Its column of the triangular factor.</summary>
        public List<double> Projections { get; } = [];

        public void Remove(Column basis) => Projections.Add(Project(values, basis.Values));

        public double Gain(double[] residuals)
        {
            var square = Statistics.Dot(values, values);
            return square > LeastNovelty * firstSquare ? Math.Pow(Statistics.Dot(values, residuals), 2) / square : 0;
        }

        public void Normalise()
        {
            var length = Math.Sqrt(Statistics.Dot(values, values));
            Projections.Add(length);
            for (var index = 0; index < values.Length; index++)
                values[index] /= length;
        }
    }
}
