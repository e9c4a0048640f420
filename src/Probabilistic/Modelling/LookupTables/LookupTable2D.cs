using Probabilistic.Modelling;

namespace Probabilistic;

/// <summary>
/// A function of two numbers that is known on a grid, such as a terrain or an engine's map, and is bilinear between.
/// It copies what it is given.
/// </summary>
public sealed class LookupTable2D : IImmutable
{
    private readonly Knots rows;
    private readonly Knots columns;

    // For each node of the grid: the value, its slopes towards the next row and the next column, and the twist.
    private readonly IndexedValues[] coefficients;
    private readonly bool clamps;

    private LookupTable2D(Knots rows, Knots columns, IndexedValues[] coefficients, bool clamps)
    {
        this.rows = rows;
        this.columns = columns;
        this.coefficients = coefficients;
        this.clamps = clamps;
    }

    /// <summary>The table whose value at rows[i] and columns[j] is values[i, j].</summary>
    public static LookupTable2D Linear(IReadOnlyList<double> rows, IReadOnlyList<double> columns, Real[,] values)
    {
        ArgumentNullException.ThrowIfNull(values);
        return Of(new(rows, nameof(rows)), new(columns, nameof(columns)), values, [.. values.Cast<Real>()]);
    }

    /// <inheritdoc cref="Linear(IReadOnlyList{double}, IReadOnlyList{double}, Real[,])"/>
    public static LookupTable2D Linear(IReadOnlyList<double> rows, IReadOnlyList<double> columns, double[,] values)
    {
        ArgumentNullException.ThrowIfNull(values);
        var byRows = LookupTable.Measured([.. values.Cast<double>()]);
        return Of(new(rows, nameof(rows)), new(columns, nameof(columns)), values, byRows);
    }

    /// <summary>The same table, but beyond its edges it has the values at the edges.</summary>
    public LookupTable2D Clamped() => new(rows, columns, coefficients, clamps: true);

    /// <summary>The value at a known place. Outside the grid it throws a <see cref="ModelException"/>.</summary>
    public Real At(double row, double column)
    {
        if (!clamps)
        {
            rows.RequireInside(row);
            columns.RequireInside(column);
        }

        return At((Real)row, (Real)column);
    }

    /// <summary>
    /// The value at a place that may depend on parameters or draws. Outside the grid it is NaN, which is an error
    /// wherever a living particle uses it.
    /// </summary>
    public Real At(Real row, Real column)
    {
        var (rowPoint, down) = rows.Locate(row, clamps);
        var (columnPoint, across) = columns.Locate(column, clamps);
        var node = rowPoint * columns.Count + columnPoint;
        var alongRow = coefficients[0].At(node) + across * coefficients[1].At(node);
        return alongRow + down * (coefficients[2].At(node) + across * coefficients[3].At(node));
    }

    private static LookupTable2D Of(Knots rows, Knots columns, Array values, Real[] byRows)
    {
        if (values.GetLength(0) != rows.Count || values.GetLength(1) != columns.Count)
            throw new ArgumentException(
                Invariant($"The table has {rows.Count} rows and {columns.Count} columns, but its values are ")
                    + Invariant($"{values.GetLength(0)} × {values.GetLength(1)}."),
                nameof(values)
            );
        Real[][][] lines = [.. byRows.Chunk(columns.Count).Select(row => Polynomials.Linear(columns, row))];
        Real[][] ByRow(int column, int power) =>
            Polynomials.Linear(rows, [.. lines.Select(line => line[column][power])]);
        IndexedValues Coefficient(int downPower, int acrossPower)
        {
            Real[][][] byColumn = [.. Enumerable.Range(0, columns.Count).Select(column => ByRow(column, acrossPower))];
            return new(lines.SelectMany((_, row) => byColumn.Select(pieces => pieces[row][downPower])));
        }

        return new(rows, columns, [Coefficient(0, 0), Coefficient(0, 1), Coefficient(1, 0), Coefficient(1, 1)], false);
    }
}
