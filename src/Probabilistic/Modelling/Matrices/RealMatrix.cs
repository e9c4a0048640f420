using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic;

/// <summary>
/// A matrix of <see cref="Real"/>s with arithmetic, in which entries that are a constant 0 cost nothing. It converts
/// from arrays and MathNet matrices, and back to an array, by copying. It never changes.
/// </summary>
public sealed class RealMatrix
{
    private readonly Real[,] entries;

    internal RealMatrix(int rows, int columns, Func<int, int, Real> entry)
    {
        entries = new Real[rows, columns];
        for (var row = 0; row < rows; row++)
        for (var column = 0; column < columns; column++)
            entries[row, column] = entry(row, column);
    }

    /// <summary>The number of rows.</summary>
    public int RowCount => entries.GetLength(0);

    /// <summary>The number of columns.</summary>
    public int ColumnCount => entries.GetLength(1);

    /// <summary>By rows.</summary>
    internal IEnumerable<Real> Entries => entries.Cast<Real>();

    /// <summary>One entry.</summary>
    public Real this[int row, int column] => entries[row, column];

    /// <summary>A copy of an array.</summary>
    public static implicit operator RealMatrix(Real[,] entries) =>
        new(entries.GetLength(0), entries.GetLength(1), (row, column) => entries[row, column]);

    /// <summary>A copy of an array.</summary>
    public static implicit operator RealMatrix(double[,] entries) =>
        new(entries.GetLength(0), entries.GetLength(1), (row, column) => entries[row, column]);

    /// <summary>A copy of a MathNet matrix.</summary>
    public static implicit operator RealMatrix(Matrix<double> entries) =>
        new(entries.RowCount, entries.ColumnCount, (row, column) => entries[row, column]);

    /// <summary>A copy as an array.</summary>
    public static implicit operator Real[,](RealMatrix matrix) => (Real[,])matrix.entries.Clone();

    /// <summary>The sum.</summary>
    public static RealMatrix operator +(RealMatrix left, RealMatrix right) => Combined(left, right, Sparse.Add);

    /// <summary>The difference.</summary>
    public static RealMatrix operator -(RealMatrix left, RealMatrix right) => Combined(left, right, Sparse.Subtract);

    /// <summary>The negative.</summary>
    public static RealMatrix operator -(RealMatrix matrix) => -1 * matrix;

    /// <summary>A multiple.</summary>
    public static RealMatrix operator *(Real factor, RealMatrix matrix) =>
        new(matrix.RowCount, matrix.ColumnCount, (row, column) => Sparse.Product(factor, matrix[row, column]));

    /// <summary>A multiple.</summary>
    public static RealMatrix operator *(RealMatrix matrix, Real factor) => factor * matrix;

    /// <summary>A share.</summary>
    public static RealMatrix operator /(RealMatrix matrix, Real divisor) => 1 / divisor * matrix;

    /// <summary>The product.</summary>
    public static RealMatrix operator *(RealMatrix left, RealMatrix right)
    {
        if (left.ColumnCount != right.RowCount)
            throw Mismatch(left, right, "For a product, the first needs a column for each row of the second.");
        Real Entry(int row, int column)
        {
            Real sum = 0;
            for (var inner = 0; inner < left.ColumnCount; inner++)
                sum = Sparse.Add(sum, Sparse.Product(left[row, inner], right[inner, column]));
            return sum;
        }

        return new(left.RowCount, right.ColumnCount, Entry);
    }

    /// <summary>The product with a vector.</summary>
    public static RealVector operator *(RealMatrix matrix, RealVector vector) =>
        new((matrix * new RealMatrix(vector.Count, 1, (row, _) => vector[row])).entries.Cast<Real>());

    /// <summary>The matrix with these rows, as in <c>RealMatrix.OfRows([0, 1], [-k, -c])</c>.</summary>
    public static RealMatrix OfRows(params IReadOnlyList<Real[]> rows)
    {
        ArgumentNullException.ThrowIfNull(rows);
        if (rows.Count == 0 || rows.Any(row => row?.Length != rows[0].Length))
            throw new ArgumentException("A matrix needs one or more rows, all of the same length.", nameof(rows));
        return new(rows.Count, rows[0].Length, (row, column) => rows[row][column]);
    }

    /// <summary>The square matrix with these entries on its diagonal.</summary>
    public static RealMatrix Diagonal(params IReadOnlyList<Real> entries)
    {
        ArgumentNullException.ThrowIfNull(entries);
        return new(entries.Count, entries.Count, (row, column) => row == column ? entries[row] : 0);
    }

    /// <summary>The identity matrix.</summary>
    public static RealMatrix Identity(int size) =>
        new(Mistakes.AtLeast(size, 1, nameof(size)), size, (row, column) => row == column ? 1 : 0);

    /// <summary>The transpose.</summary>
    public RealMatrix Transpose() => new(ColumnCount, RowCount, (row, column) => this[column, row]);

    /// <summary>The matrix exponential.</summary>
    public RealMatrix Exp() => Transition.Of(Square(), interval: 1, integrals: 0).Exponential;

    /// <summary>The lower triangular L with L Lᵀ equal to this matrix, of which only the lower triangle is read.</summary>
    /// <remarks>Where the matrix is not positive definite the entries are NaN, which is an error if a model uses them.</remarks>
    public RealMatrix Cholesky()
    {
        var factor = MatrixBlock.Apply(
            nameof(Cholesky),
            Factorisations.Cholesky,
            [Square()],
            resultCount: 1,
            like: this
        )[0];
        return new(RowCount, RowCount, (row, column) => column <= row ? factor[row, column] : 0);
    }

    /// <summary>The X with A X = <paramref name="right"/>, where A is this matrix. It is NaN if A is singular.</summary>
    public RealMatrix Solve(RealMatrix right)
    {
        ArgumentNullException.ThrowIfNull(right);
        return right.RowCount == RowCount
            ? MatrixBlock.Apply(nameof(Solve), Factorisations.Solve, [Square(), right], resultCount: 1, like: right)[0]
            : throw Mismatch(this, right, "To solve, both need the same number of rows.");
    }

    /// <inheritdoc cref="Solve(RealMatrix)"/>
    public RealVector Solve(RealVector right)
    {
        ArgumentNullException.ThrowIfNull(right);
        return new(Solve(new RealMatrix(right.Count, 1, (row, _) => right[row])).Entries);
    }

    /// <summary>
    /// The P with A P + P Aᵀ + Q = 0, where A is this matrix and Q is symmetric. It is NaN unless every eigenvalue of A
    /// has a negative real part.
    /// </summary>
    public RealMatrix Lyapunov(RealMatrix q)
    {
        ArgumentNullException.ThrowIfNull(q);
        return q.RowCount == RowCount && q.ColumnCount == RowCount
            ? Transition.Of(Square(), double.PositiveInfinity, integrals: 0, q).Covariance!
            : throw Mismatch(this, q, "For a Lyapunov equation, they must be of one size.");
    }

    private RealMatrix Square() =>
        RowCount == ColumnCount
            ? this
            : throw new ModelException(
                Invariant($"The matrix at {Site.OfCaller()} is {RowCount} × {ColumnCount}. It must be square.")
            );

    private static RealMatrix Combined(RealMatrix left, RealMatrix right, Func<Real, Real, Real> combine) =>
        left.RowCount == right.RowCount && left.ColumnCount == right.ColumnCount
            ? new(left.RowCount, left.ColumnCount, (row, column) => combine(left[row, column], right[row, column]))
            : throw Mismatch(left, right, "For a sum or a difference, they must be of one size.");

    private static ModelException Mismatch(RealMatrix left, RealMatrix right, string rule) =>
        new(
            Invariant($"The matrices at {Site.OfCaller()} are {left.RowCount} × {left.ColumnCount} and ")
                + Invariant($"{right.RowCount} × {right.ColumnCount}. {rule}")
        );
}
