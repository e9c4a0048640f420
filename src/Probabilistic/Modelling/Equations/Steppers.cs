namespace Probabilistic.Modelling;

/// <summary>The slope at a state, at the time that lies a share of the way through a step.</summary>
internal delegate Real[] StageSlope(double share, Real[] state);

/// <summary>
/// One step of an ordinary differential equation. None branches on the state, so all can be recorded.
/// </summary>
internal static class Steppers
{
    private const int NewtonIterations = 4;

    // Makes the two-stage method L-stable and of second order.
    private static readonly double Diagonal = 1 - Math.Sqrt(0.5);

    public static Real[] RungeKutta(Real[] state, Real length, StageSlope slope)
    {
        var first = slope(0, state);
        var second = slope(0.5, Moved(state, length / 2, first));
        var third = slope(0.5, Moved(state, length / 2, second));
        var fourth = slope(1, Moved(state, length, third));
        return Moved(Moved(state, length / 6, Moved(first, 1, fourth)), length / 3, Moved(second, 1, third));
    }

    /// <summary>The diagonally implicit method of Alexander (1977), for stiff equations.</summary>
    public static Real[] Implicit(Real[] state, Real length, StageSlope slope)
    {
        var first = SolveStage(state, Diagonal * length, at => slope(Diagonal, at), guess: state);
        var known = Moved(state, (1 - Diagonal) / Diagonal, Difference(first, state));
        return SolveStage(known, Diagonal * length, at => slope(1, at), guess: first);
    }

    public static Real[] Moved(Real[] state, Real time, Real[] slope)
    {
        var moved = new Real[state.Length];
        var isWhole = time.Is(1);
        for (var entry = 0; entry < moved.Length; entry++)
            moved[entry] = state[entry] + (isWhole ? slope[entry] : time * slope[entry]);
        return moved;
    }

    private static Real[] Difference(Real[] left, Real[] right) => [.. left.Zip(right, (from, less) => from - less)];

    /// <summary>Solves x = known + time × slope(x) by Newton's method.</summary>
    private static Real[] SolveStage(Real[] known, Real time, Func<Real[], Real[]> slope, Real[] guess)
    {
        for (var iteration = 0; iteration < NewtonIterations; iteration++)
        {
            var (values, jacobian) = JacobianTape.Evaluate(slope, guess);
            Real[] RowOf(Real[] slopes, int row) =>
                [
                    .. slopes.Select(
                        (each, column) => Sparse.Subtract(row == column ? 1 : 0, Sparse.Multiply(time, each))
                    ),
                ];
            var residual = Difference(Moved(known, time, values), guess);
            guess = Moved(guess, 1, Eliminate([.. jacobian.Select(RowOf)], residual));
        }

        return guess;
    }

    /// <summary>
    /// Gaussian elimination, in place. Pivoting would branch. Decay only adds to the diagonal, and the next iteration
    /// mends what rounding leaves.
    /// </summary>
    private static Real[] Eliminate(Real[][] rows, Real[] right)
    {
        for (var pivot = 0; pivot < rows.Length; pivot++)
        for (var row = pivot + 1; row < rows.Length; row++)
        {
            var factor = rows[row][pivot].Is(0) ? 0 : rows[row][pivot] / rows[pivot][pivot];
            for (var column = pivot + 1; column < rows.Length; column++)
                rows[row][column] = Sparse.Subtract(rows[row][column], Sparse.Multiply(factor, rows[pivot][column]));
            right[row] = Sparse.Subtract(right[row], Sparse.Multiply(factor, right[pivot]));
        }

        for (var row = rows.Length - 1; row >= 0; row--)
        {
            for (var column = row + 1; column < rows.Length; column++)
                right[row] = Sparse.Subtract(right[row], Sparse.Multiply(rows[row][column], right[column]));
            right[row] /= rows[row][row];
        }

        return right;
    }
}
