using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;

namespace Probabilistic.Sampling;

/// <summary>
/// Fits a <see cref="Surrogate"/> to a warm-up's trials, by Levenberg–Marquardt steps from the last fit.
/// </summary>
internal static class SurrogateFitting
{
    private const int MostSquares = 4;
    private const int MostTrials = 2000;
    private const int Rounds = 12;

    // Falls in log-likelihood beyond the first count only by their logarithm, and none for more than the second.
    private const double LinearFall = 10;
    private const double DeepestFall = 200;

    // The size that a coefficient is expected to have, against a noise of about 2 in the log-likelihood.
    private const double Shrinkage = 4.0 / (15 * 15);

    public static Surrogate Improve(Surrogate? last, List<Trial> all, Interval[] bounds, WalkState walk)
    {
        var surrogate = last ?? First(all, bounds, walk);
        Trial[] trials = [.. all.TakeLast(MostTrials)];
        var width = surrogate.Prior.Length;
        double[][] features = [.. trials.Select(_ => new double[width])];
        foreach (var (trial, row) in trials.Zip(features))
            surrogate.Features(trial.Free, row);
        var top = Statistics.Quantile(
            [.. trials.Select(trial => Math.Max(trial.LogLikelihood, double.MinValue / 2))],
            0.98
        );
        double[] falls = [.. trials.Select(trial => Soft(Math.Min(top - trial.LogLikelihood, DeepestFall)))];

        // The unknowns are the squares' coefficients, then the fall at the top.
        var unknowns = Vector<double>.Build.DenseOfEnumerable([
            .. surrogate.Squares.SelectMany(square => square),
            last is null ? 0 : top - surrogate.Top,
        ]);
        double[][] slopes = [.. unknowns.Select(_ => new double[trials.Length])];
        var misfits = new double[trials.Length];
        var damping = 1.0;
        var cost = Cost([.. unknowns], features, falls, misfits, slopes);
        for (var round = 0; round < (last is null ? 3 * Rounds : Rounds) && double.IsFinite(cost); round++)
        {
            var normal = Matrix<double>.Build.Dense(unknowns.Count, unknowns.Count);
            for (var row = 0; row < slopes.Length; row++)
            for (var column = 0; column <= row; column++)
                normal[row, column] = normal[column, row] = Surrogate.Dot(slopes[row], slopes[column]);
            var gradient =
                Vector<double>.Build.DenseOfEnumerable(slopes.Select(slope => Surrogate.Dot(slope, misfits)))
                + Shrinkage * unknowns;
            for (; damping < 1e9; damping *= 5)
            {
                var tried = unknowns - Solve(normal, Shrinkage + damping, gradient);
                if (!(Cost([.. tried], features, falls, misfits, null) < cost))
                    continue;
                unknowns = tried;
                cost = Cost([.. tried], features, falls, misfits, slopes);
                damping = damping / 5;
                break;
            }
        }

        var design = Matrix<double>
            .Build.DenseOfRowArrays(features)
            .SubMatrix(0, trials.Length, 0, 1 + 3 * bounds.Length);
        var prior = Solve(
            design.TransposeThisAndMultiply(design),
            1e-6,
            design.TransposeThisAndMultiply(
                Vector<double>.Build.DenseOfEnumerable(trials.Select(trial => trial.LogPrior))
            )
        );
        return !prior.Concat(unknowns).All(double.IsFinite)
            ? surrogate
            : surrogate with
            {
                Squares = [.. unknowns.SkipLast(1).Chunk(width)],
                Prior = [.. prior, .. new double[width - prior.Count]],
                Top = top - unknowns[^1],
            };
    }

    private static Vector<double> Solve(Matrix<double> normal, double ridge, Vector<double> right) =>
        (normal + Matrix<double>.Build.DenseDiagonal(right.Count, ridge)).LU().Solve(right);

    private static double Soft(double fall) => LinearFall * Math.Asinh(fall / LinearFall);

    /// <summary>Begins with the narrowest axes of the walk's covariance.</summary>
    private static Surrogate First(List<Trial> trials, Interval[] bounds, WalkState walk)
    {
        var size = bounds.Length;
        var width = Surrogate.FeatureCount(bounds.Length);
        double[] units =
        [
            .. bounds.Select(
                (interval, row) =>
                    interval.IsBounded ? 1 : 3 * Math.Sqrt(Surrogate.Dot(walk.Factor[row], walk.Factor[row]))
            ),
        ];
        var factor = Matrix<double>
            .Build.DenseOfRowArrays(walk.Factor)
            .MapIndexed((row, _, entry) => entry / units[row]);
        var axes = factor.Svd();
        double[] center =
        [
            .. bounds.Select(
                (interval, row) =>
                    interval.HasMin && interval.HasMax && Math.Abs(walk.Mean[row]) < 3 ? 0 : walk.Mean[row]
            ),
        ];
        var mean = Vector<double>.Build.Dense(size, row => (walk.Mean[row] - center[row]) / units[row]);
        double[][] squares =
        [
            .. Enumerable
                .Range(0, size)
                .TakeLast(MostSquares)
                .Select(axis => axes.U.Column(axis) / axes.S[axis])
                .Select(slope => (double[])[-(slope * mean), .. slope, .. new double[width - 1 - size]]),
        ];
        return new Surrogate(
            bounds,
            center,
            units,
            squares,
            new double[width],
            trials.Max(trial => trial.LogLikelihood)
        );
    }

    private static double Cost(
        double[] unknowns,
        double[][] features,
        double[] falls,
        double[] misfits,
        double[][]? slopes
    )
    {
        var width = features[0].Length;
        var cost = Shrinkage * Surrogate.Dot(unknowns, unknowns);
        var roots = new double[unknowns.Length / width];
        foreach (var (trial, row) in features.Index())
        {
            var fall = unknowns[^1];
            for (var square = 0; square < roots.Length; square++)
                roots[square] = Surrogate.Dot(row, unknowns.AsSpan(square * width));
            fall += 0.5 * Surrogate.Dot(roots, roots);
            var misfit = Soft(Math.Min(fall, DeepestFall)) - falls[trial];

            // A filter that loses track gives an estimate far too low, so large misfits count only in proportion.
            var scale = Math.Sqrt(1 + misfit * misfit / 9);
            cost += 18 * (scale - 1);
            if (slopes is null)
                continue;
            misfits[trial] = misfit / Math.Sqrt(scale);
            var slope = slopes[^1][trial] =
                fall > DeepestFall && misfit == 0
                    ? 0
                    : 1 / Math.Sqrt(scale * (1 + fall * fall / (LinearFall * LinearFall)));
            for (var unknown = 0; unknown < unknowns.Length - 1; unknown++)
                slopes[unknown][trial] = slope * roots[unknown / width] * row[unknown % width];
        }

        return cost;
    }
}
