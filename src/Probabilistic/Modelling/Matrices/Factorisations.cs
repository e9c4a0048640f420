using MathNet.Numerics.LinearAlgebra;

namespace Probabilistic.Modelling;

/// <summary>Dense factorisations with their derivatives (Giles 2008).</summary>
internal static class Factorisations
{
    private static readonly double Singular = MarkedNaN.For("Solve was given a singular matrix.");
    private static readonly double Indefinite = MarkedNaN.For(
        "Cholesky was given a matrix that is not positive definite."
    );

    public static DualMatrix[] Solve(DualMatrix[] arguments)
    {
        var (matrix, right) = (arguments[0], arguments[1]);
        // Pivots are chosen by size, so each row is first brought to the same one.
        var scales = Matrix<double>.Build.DiagonalOfDiagonalVector(
            1 / matrix.Layer(0).RowNorms(double.PositiveInfinity)
        );
        var factors = (scales * matrix.Layer(0)).LU();
        var solution = factors.Solve(scales * right.Layer(0));
        if (!solution.ForAll(double.IsFinite))
            return Failed(right, Singular);
        return WithSlopes(solution, matrix.Layers, layer =>
            factors.Solve(scales * (right.Layer(layer) - matrix.Layer(layer) * solution))
        );
    }

    /// <summary>It reads only the lower triangle.</summary>
    public static DualMatrix[] Cholesky(DualMatrix[] arguments)
    {
        Matrix<double> Symmetric(int layer) =>
            arguments[0].Layer(layer) is var own ? own.LowerTriangle() + own.StrictlyLowerTriangle().Transpose() : own;
        Matrix<double> factor;
        try
        {
            factor = Symmetric(0).Cholesky().Factor;
        }
        catch (ArgumentException)
        {
            return Failed(arguments[0], Indefinite);
        }

        var inverse = arguments[0].Layers > 1 ? factor.Inverse() : factor;
        Matrix<double> Slope(int layer)
        {
            var whitened = (inverse * Symmetric(layer)).TransposeAndMultiply(inverse);
            return factor * (whitened.LowerTriangle() + whitened.StrictlyLowerTriangle()) / 2;
        }

        return WithSlopes(factor, arguments[0].Layers, Slope);
    }

    public static DualMatrix[] Failed(DualMatrix like, double cause, int count = 1)
    {
        var failed = Matrix<double>.Build.Dense(like.Rows, like.Columns, cause);
        return [.. Enumerable.Repeat(WithSlopes(failed, like.Layers, _ => failed)[0], count)];
    }

    private static DualMatrix[] WithSlopes(Matrix<double> value, int layers, Func<int, Matrix<double>> slope) =>
        [DualMatrix.Of([value, .. Enumerable.Range(1, layers - 1).Select(slope)])];
}
