using System.Numerics;
using Probabilistic.Numerics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.States;

/// <summary>The values of one cycle: a row for each, with an entry for each member or particle, and zeros beyond.</summary>
internal sealed unsafe class Ensemble(int size)
{
    private readonly int padded = Lanes.Pad(size);
    private Table<double> table = new(0, size);

    public int Size => size;

    public double* this[int row] => table[row];

    public void Reserve(int rows)
    {
        if (rows > table.Rows)
            table = new Table<double>(rows, size);
    }

    public Span<double> Values(int row) => new(table[row], size);

    public void ClearPadding(int row)
    {
        for (var member = size; member < padded; member++)
            table[row][member] = 0;
    }

    [MethodImpl(AggressiveOptimization)]
    public (double Mean, double Variance) Moments(int row)
    {
        var values = table[row];
        var whole = size - size % Vector<double>.Count;
        var (sums, squares, origin) = (Vector<double>.Zero, Vector<double>.Zero, new Vector<double>(values[0]));
        for (var member = 0; member < whole; member += Vector<double>.Count)
        {
            var gap = Vector.Load(values + member) - origin;
            (sums, squares) = (sums + gap, squares + gap * gap);
        }

        var (sum, square) = (Vector.Sum(sums), Vector.Sum(squares));
        for (var member = whole; member < size; member++)
        {
            var gap = values[member] - values[0];
            (sum, square) = (sum + gap, square + gap * gap);
        }

        return (values[0] + sum / size, Math.Max(square - sum * sum / size, 0) / Math.Max(size - 1, 1));
    }

    /// <summary>That of a row with some deviations that sum to zero.</summary>
    [MethodImpl(AggressiveInlining)]
    public double Covariance(int row, double* deviations)
    {
        var values = table[row];
        var (sums, origin) = (Vector<double>.Zero, new Vector<double>(values[0]));
        for (var member = 0; member < padded; member += Vector<double>.Count)
            sums = Vector.MultiplyAddEstimate(
                Vector.Load(values + member) - origin,
                Vector.Load(deviations + member),
                sums
            );

        return Vector.Sum(sums) / (size - 1);
    }

    [MethodImpl(AggressiveInlining)]
    public void Add(int row, double factor, double* moves)
    {
        var values = table[row];
        for (var member = 0; member < padded; member += Vector<double>.Count)
            Vector
                .MultiplyAddEstimate(new(factor), Vector.Load(moves + member), Vector.Load(values + member))
                .Store(values + member);
    }

    /// <summary>Sets a row to a multiple of another's values, plus a constant.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Set(int row, double* source, double factor, double constant)
    {
        var values = table[row];
        for (var member = 0; member < padded; member += Vector<double>.Count)
            Vector.MultiplyAddEstimate(new(factor), Vector.Load(source + member), new(constant)).Store(values + member);

        ClearPadding(row);
    }
}
