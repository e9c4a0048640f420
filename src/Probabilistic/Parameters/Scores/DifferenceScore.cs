using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// The score of a model that cannot be differentiated as recorded: central differences of the final paths'
/// log-densities.
/// </summary>
internal sealed class DifferenceScore(ModelEngine engine, ParticleFilter filter, bool withHessian)
{
    private readonly ParticleEstimator estimator = filter.Estimator(engine, memory: Memory.Paths);
    private readonly ParameterSpace space = new(engine.Model);

    public string LastFailure => estimator.LastFailure;

    public ScoreValues At(double[] parameters, RunNoise noise)
    {
        var logLikelihood = estimator.LogAt(parameters, noise);
        if (double.IsNegativeInfinity(logLikelihood) || parameters.Length == 0)
            return ScoreValues.Impossible(parameters.Length, withHessian) with { LogLikelihood = logLikelihood };

        var population = estimator.Smc.Population;
        int[] living = [.. Enumerable.Range(0, population.Count).Where(slot => population.Weights[slot] > 0)];
        Trajectory[] paths = [.. living.Select(slot => population.Assemble(population.Lineage(slot)))];
        var weights = Vector<double>.Build.Dense(living.Length, index => population.Weights[living[index]]);
        double[] steps = [.. parameters.Zip(space.AtValues(parameters).Bounds, StepAt)];

        // The gradients of single paths need points that the mean's differences have visited already.
        List<(double[] Point, Vector<double> Densities)> visited = [];
        Vector<double> Densities(double[] point)
        {
            if (visited.Find(entry => entry.Point.AsSpan().SequenceEqual(point)).Densities is { } known)
                return known;
            visited.Add((point, Vector<double>.Build.Dense(engine.At(point).LogDensities(paths))));
            return visited[^1].Densities;
        }

        Vector<double> Shifted(int index, double sign) =>
            Densities([.. parameters.Select((value, other) => other == index ? value + sign * steps[index] : value)]);

        var centre = Densities(parameters);
        var mean = Quadratic.ByDifferences(point => weights * (Densities(point) - centre), parameters, 0, steps)
            ?? throw NotSmooth(parameters);
        Vector<double>[] deviations =
        [
            .. steps.Select(
                (step, index) => (Shifted(index, +1) - Shifted(index, -1)) / (2 * step) - mean.Gradient[index]
            ),
        ];
        var hessian = mean.Curvature.MapIndexed(
            (row, column, curvature) => weights * deviations[row].PointwiseMultiply(deviations[column]) - curvature,
            Zeros.Include
        );
        return new ScoreValues(
            logLikelihood,
            mean.Gradient.ToArray(),
            (-hessian).ToArray(),
            withHessian ? hessian.ToArray() : null
        );
    }

    /// <summary>Small beside the value, and beside its distance from a bound, where densities bend sharply.</summary>
    private static double StepAt(double value, Interval bounds)
    {
        var step = 1e-4 * Math.Max(Math.Abs(value), 1e-2);
        return bounds.Contains(value) ? Math.Min(step, 1e-3 * Math.Min(value - bounds.Min, bounds.Max - value)) : step;
    }

    private ModelException NotSmooth(double[] parameters)
    {
        var list = engine.Model.Parameters;
        var values = list.Describe(list.Names.Zip(parameters, KeyValuePair.Create));
        return new ModelException(
            "The score does not exist here: a path that the model can take becomes impossible when a "
                + $"parameter moves slightly.{values} Use Pmmh, which needs no derivatives."
        );
    }
}
