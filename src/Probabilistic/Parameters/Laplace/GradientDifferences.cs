using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>The curvature of a smooth objective, by differences of its exact gradient over steps that adapt to it.</summary>
internal sealed class GradientDifferences(Objective objective)
{
    // In standard errors, with the other coordinates held.
    private const double WantedStep = 0.02;
    private const double LongestLogStep = 0.02;
    private const int MostAttempts = 4;

    private readonly double[] steps = new double[objective.Space.Count];

    /// <summary>Null if the objective fails beside the point.</summary>
    /// <param name="at">The point.</param>
    /// <param name="gradient">The gradient there.</param>
    /// <param name="isCentral">Whether to take twice the work, for the precision that standard errors need.</param>
    public Quadratic? Expand(Point at, double[] gradient, bool isCentral)
    {
        var columns = Workers.Map(steps.Length, objective.Threads, index => Column(at, gradient, index, isCentral));
        if (Array.Exists(columns, column => column is null))
            return null;

        var curvature = Matrix<double>.Build.DenseOfColumnArrays(columns.AsEnumerable());
        return new Quadratic(CreateVector.DenseOfArray(gradient), 0.5 * (curvature + curvature.Transpose()));
    }

    private double[]? Column(Point at, double[] gradient, int index, bool isCentral)
    {
        var isBounded = at.Bounds[index].IsBounded;
        double[]? GradientAt(double step) =>
            objective
                .SlopeAt([.. at.Unconstrained.Select((entry, other) => other == index ? entry + step : entry)])
                .Gradient;

        if (steps[index] == 0)
            steps[index] = isBounded ? LongestLogStep / 10 : 1e-3 * Math.Max(Math.Abs(at.Unconstrained[index]), 0.1);

        for (var attempt = 1; attempt <= MostAttempts; attempt++)
        {
            var step = steps[index];
            if (GradientAt(step) is not { } ahead || (isCentral ? GradientAt(-step) : gradient) is not { } behind)
            {
                steps[index] /= 30;
                continue;
            }

            double[] column =
            [
                .. behind.Zip(ahead, (before, after) => (before - after) / (isCentral ? 2 * step : step)),
            ];
            steps[index] = Math.Min(
                WantedStep / Math.Sqrt(Math.Abs(column[index])),
                isBounded ? LongestLogStep : 1e3 * step
            );
            if (steps[index] / step is > 0.1 and < 30 || attempt == MostAttempts)
                return column;
        }

        return null;
    }
}
