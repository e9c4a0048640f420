using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// Gaussian elimination as formulas, on the diagonal and in the order that fills in least (Markowitz 1957). It cannot
/// choose pivots by size. The matrix of a short step has a large diagonal, and a poor pivot shows as an error of the step.
/// </summary>
internal sealed class SparseLu
{
    private const int MostOperations = 200_000;

    private readonly List<Pivot> pivots = [];

    /// <summary>Null if it would take too many operations. It changes the rows.</summary>
    public static SparseLu? Of(Dictionary<int, Real>[] rows)
    {
        var factors = new SparseLu();
        var columns = Array.ConvertAll(rows, _ => new SortedSet<int>());
        foreach (var (row, entries) in rows.Index())
        foreach (var column in entries.Keys)
            columns[column].Add(row);

        List<int> left = [.. Enumerable.Range(0, rows.Length)];
        for (var operations = 0; left.Count > 0; )
        {
            var index = left.MinBy(each => (rows[each].Count - 1) * (columns[each].Count - 1));
            operations += rows[index].Count * columns[index].Count;
            if (operations > MostOperations)
                return null;
            left.Remove(index);
            factors.pivots.Add(Eliminate(index, rows, columns));
        }

        return factors;
    }

    public Real[] Solve(Real[] right)
    {
        Real[] solution = [.. right];
        foreach (var pivot in pivots)
        foreach (var (row, factor) in pivot.Below)
            solution[row] = Sparse.Subtract(solution[row], Sparse.Product(factor, solution[pivot.Index]));
        foreach (var (index, inverse, _, beside) in Enumerable.Reverse(pivots))
        {
            var known = Sparse.Sum(beside.Select(entry => Sparse.Product(entry.Value, solution[entry.Key])));
            solution[index] = Sparse.Product(Sparse.Subtract(solution[index], known), inverse);
        }

        return solution;
    }

    private static Pivot Eliminate(int index, Dictionary<int, Real>[] rows, SortedSet<int>[] columns)
    {
        foreach (var column in rows[index].Keys)
            columns[column].Remove(index);
        rows[index].Remove(index, out var diagonal);
        var pivot = new Pivot(index, 1 / diagonal, [], rows[index]);
        foreach (var row in columns[index])
        {
            rows[row].Remove(index, out var entry);
            var factor = pivot.Below[row] = entry * pivot.Inverse;
            foreach (var (column, beside) in pivot.Beside)
            {
                rows[row][column] = Sparse.Subtract(rows[row].GetValueOrDefault(column), factor * beside);
                columns[column].Add(row);
            }
        }

        return pivot;
    }

    private sealed record Pivot(int Index, Real Inverse, Dictionary<int, Real> Below, Dictionary<int, Real> Beside);
}
