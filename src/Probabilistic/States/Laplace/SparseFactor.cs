using System.Numerics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.States;

/// <summary>
/// The sparse LDLᵀ factorisation of a precision matrix in which some variables are linear functions of others. It makes
/// each variable a regression on later ones: a latent one by its Schur complement, and a deterministic one, with no
/// residual, by its definition. Along a chain that is the Riccati recursion.
/// </summary>
internal sealed unsafe class SparseFactor(EliminationPattern pattern)
{
    private readonly int[] starts = pattern.Starts;
    private readonly int[] rows = pattern.Rows;
    private readonly bool[] isDefined = pattern.IsDefined;

    /// <summary>Each column as it stood when it was eliminated.</summary>
    public double[] Precision { get; } = new double[pattern.Rows.Length];

    /// <summary>Each variable's coefficients on later ones. The caller gives those of the deterministic ones.</summary>
    public double[] Slopes { get; } = new double[pattern.Rows.Length];

    /// <summary>The inverse of the residual variance of a latent variable.</summary>
    public double Pivot(int position) => Precision[starts[position]];

    /// <summary>Factors the columns of one component. False if it is not clearly positive definite.</summary>
    /// <param name="matrix">The lower triangle.</param>
    /// <param name="first">The component's first position.</param>
    /// <param name="end">The next one's.</param>
    /// <param name="damping">The share by which the latent variables' diagonal is raised.</param>
    [MethodImpl(AggressiveOptimization)]
    public bool Factor(double[] matrix, int first, int end, double damping)
    {
        // A pivot that keeps less of its diagonal than this is mostly rounding.
        const double LeastShare = 1e-11;

        matrix.AsSpan(starts[first]..starts[end]).CopyTo(Precision.AsSpan(starts[first]));
        fixed (
            double* precision = Precision,
                slopes = Slopes
        )
        fixed (int* row = rows)
            for (var column = first; column < end; column++)
            {
                var (diagonal, last) = (starts[column], starts[column + 1]);
                if (!isDefined[column])
                {
                    precision[diagonal] += damping * Math.Abs(matrix[diagonal]);
                    if (!(precision[diagonal] > LeastShare * Math.Abs(matrix[diagonal])))
                        return false;

                    var factor = -1 / precision[diagonal];
                    for (var entry = diagonal + 1; entry < last; entry++)
                        slopes[entry] = factor * precision[entry];
                }

                for (var entry = diagonal + 1; entry < last; entry++)
                {
                    var target = starts[row[entry]];
                    var weight = isDefined[column] ? precision[entry] + precision[diagonal] * slopes[entry] : 0;
                    Add(slopes[entry], precision + entry, row + entry, last - entry, precision + target, row + target);
                    if (weight != 0)
                        Add(weight, slopes + entry, row + entry, last - entry, precision + target, row + target);
                }
            }

        return true;
    }

    /// <summary>The forward half of a solve, in place.</summary>
    /// <param name="right">The right side.</param>
    /// <param name="offsets">What each deterministic variable has beyond its definition, if anything.</param>
    [MethodImpl(AggressiveOptimization)]
    public void Eliminate(double[] right, double[]? offsets = null)
    {
        for (var column = 0; column < isDefined.Length; column++)
        {
            var (diagonal, last) = (starts[column], starts[column + 1]);
            var offset = isDefined[column] ? offsets?[column] ?? 0 : 0;
            for (var entry = diagonal + 1; entry < last; entry++)
                right[rows[entry]] += Slopes[entry] * right[column];

            for (var entry = offset == 0 ? last : diagonal + 1; entry < last; entry++)
                right[rows[entry]] -= offset * (Precision[entry] + Precision[diagonal] * Slopes[entry]);
        }
    }

    /// <summary>The backward half. The offsets, if any, become the multipliers of the definitions.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Substitute(double[] eliminated, double[] solution, double[]? offsets = null)
    {
        for (var column = isDefined.Length - 1; column >= 0; column--)
        {
            var (diagonal, last) = (starts[column], starts[column + 1]);
            var value = isDefined[column] ? offsets?[column] ?? 0 : eliminated[column] / Precision[diagonal];
            for (var entry = diagonal + 1; entry < last; entry++)
                value += Slopes[entry] * solution[rows[entry]];

            solution[column] = value;
            if (offsets is null || !isDefined[column])
                continue;

            offsets[column] = eliminated[column];
            for (var entry = diagonal; entry < last; entry++)
                offsets[column] -= Precision[entry] * solution[rows[entry]];
        }
    }

    /// <summary>The covariance on the pattern, by the recursion of Takahashi, Fagan and Chen (1973).</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Invert(double[] covariance)
    {
        for (var column = isDefined.Length - 1; column >= 0; column--)
        {
            var (diagonal, last) = (starts[column], starts[column + 1]);
            Multiply(covariance, column, Slopes, covariance);
            var variance = isDefined[column] ? 0 : 1 / Precision[diagonal];
            for (var entry = diagonal + 1; entry < last; entry++)
                variance += Slopes[entry] * covariance[entry];

            covariance[diagonal] = variance;
        }
    }

    /// <summary>Half the derivative of the log-determinant in each coefficient of each definition.</summary>
    public void SlopeAdjoints(double[] covariance, double[] adjoints)
    {
        for (var column = 0; column < isDefined.Length; column++)
        {
            if (!isDefined[column])
                continue;

            Multiply(covariance, column, Precision, adjoints);
            for (var entry = starts[column] + 1; entry < starts[column + 1]; entry++)
                adjoints[entry] += Precision[starts[column]] * covariance[entry];
        }
    }

    /// <summary>Adds a multiple of some entries to those of the same rows in a column that has them all.</summary>
    [MethodImpl(AggressiveInlining)]
    private static void Add(double factor, double* source, int* sourceRows, int count, double* target, int* targetRows)
    {
        var index = 0;
        if (targetRows[count - 1] == sourceRows[count - 1])
            for (; index + Vector<double>.Count <= count; index += Vector<double>.Count)
                (Vector.Load(target + index) + factor * Vector.Load(source + index)).Store(target + index);

        for (var place = index; index < count; index++, place++)
        {
            while (targetRows[place] != sourceRows[index])
                place++;

            target[place] += factor * source[index];
        }
    }

    /// <summary>The covariance of a column's later rows, times its entries in one array, into its entries in another.</summary>
    [MethodImpl(AggressiveOptimization)]
    private void Multiply(double[] covariance, int column, double[] vector, double[] product)
    {
        var (first, last) = (starts[column] + 1, starts[column + 1]);
        fixed (
            double* known = covariance,
                given = vector,
                result = product
        )
        fixed (int* row = rows)
        {
            for (var entry = first; entry < last; entry++)
                result[entry] = 0;

            for (var entry = first; entry < last; entry++)
            {
                var place = starts[row[entry]];
                var (own, sum) = (given[entry], known[place] * given[entry]);
                for (var other = entry + 1; other < last; other++)
                {
                    while (row[++place] != row[other]) { }

                    sum += known[place] * given[other];
                    result[other] += known[place] * own;
                }

                result[entry] += sum;
            }
        }
    }
}
