namespace Probabilistic.Modelling;

/// <summary>
/// Algebra over <see cref="Real"/> that keeps known zeros and ones out of the tape, so that structure survives.
/// </summary>
internal static class Sparse
{
    public static Real Add(Real left, Real right) =>
        left.Is(0) ? right
        : right.Is(0) ? left
        : left + right;

    public static Real Subtract(Real left, Real right) =>
        right.Is(0) ? left
        : left.Is(0) ? -right
        : left - right;

    /// <summary>A product in which zero wins, whether it is known now or met later.</summary>
    public static Real Multiply(Real left, Real right) =>
        left.Is(0) || right.Is(0) ? 0
        : left.Is(1) ? right
        : right.Is(1) ? left
        : Times(left, right);

    /// <summary>An ordinary product, but for the factors that are known now.</summary>
    public static Real Product(Real left, Real right) =>
        left.Is(0) || right.Is(0) ? 0
        : left.Is(1) ? right
        : right.Is(1) ? left
        : left * right;

    public static Real Sum(IEnumerable<Real> terms) => terms.Aggregate((Real)0, Add);

    public static Real Dot(int count, Func<int, Real> left, Func<int, Real> right)
    {
        Real sum = 0;
        for (var index = 0; index < count; index++)
            sum = Add(sum, Multiply(left(index), right(index)));
        return sum;
    }

    /// <summary>
    /// The lower factor of a symmetric matrix. <paramref name="root"/> gets each pivot and its diagonal entry.
    /// </summary>
    public static Real[,] Cholesky(int size, Func<int, int, Real> matrix, Func<Real, Real, Real> root)
    {
        var factor = new Real[size, size];
        for (var row = 0; row < size; row++)
        for (var column = 0; column <= row; column++)
        {
            var rest = Subtract(
                matrix(row, column),
                Dot(column, index => factor[row, index], index => factor[column, index])
            );
            factor[row, column] =
                column == row
                    ? root(rest, matrix(row, row))
                    : Below(rest, factor[column, column], matrix(row, row), matrix(column, column));
        }

        return factor;
    }

    /// <summary>
    /// Solves with the leading part of a lower factor. A zero on the diagonal gives a zero in the solution.
    /// </summary>
    public static Real[] SolveLower(Real[,] factor, int size, Func<int, Real> right)
    {
        var solution = new Real[size];
        for (var row = 0; row < size; row++)
        {
            var rest = Subtract(right(row), Dot(row, index => factor[row, index], index => solution[index]));
            solution[row] = Multiply(rest, If(factor[row, row] == 0, 0, 1 / factor[row, row]));
        }

        return solution;
    }

    /// <summary>Solves with the transpose of the leading part of a lower factor.</summary>
    public static Real[] SolveUpper(Real[,] factor, Real[] right)
    {
        var solution = new Real[right.Length];
        for (var row = right.Length - 1; row >= 0; row--)
            solution[row] = Multiply(
                Subtract(
                    right[row],
                    Dot(
                        right.Length - 1 - row,
                        index => factor[row + 1 + index, row],
                        index => solution[row + 1 + index]
                    )
                ),
                1 / factor[row, row]
            );
        return solution;
    }

    /// <summary>
    /// An entry below a pivot. Under a zero pivot, a singular matrix leaves only rounding error, which must not be
    /// divided by it.
    /// </summary>
    private static Real Below(Real rest, Real pivot, Real rowDiagonal, Real columnDiagonal)
    {
        var quotient = Multiply(rest, 1 / pivot);
        return quotient.Is(0)
            ? quotient
            : If((pivot == 0) && rest * rest <= 1e-12 * rowDiagonal * columnDiagonal, 0, quotient);
    }
}
