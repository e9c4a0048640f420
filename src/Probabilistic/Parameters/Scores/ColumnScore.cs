using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>Follows a filter on columns, and keeps the derivatives of each particle's whole path beside it.</summary>
internal sealed unsafe class ColumnScore(ParticleEstimator estimator, DerivativePlan plan) : Selection
{
    private readonly Workspace workspace = new();
    private readonly Weights untwisted = new(estimator.Smc.Particles);
    private Table<double> carried = new(plan.MostCarried, estimator.Smc.Particles);
    private Table<double> spare = new(plan.MostCarried, estimator.Smc.Particles);
    private int* parents;

    public override bool Choose(Population population, RunNoise noise, int* ancestors)
    {
        var resampled = estimator.Selection.Choose(population, noise, ancestors);
        parents = resampled ? ancestors : null;
        return resampled;
    }

    public ScoreValues At(double[] parameters, RunNoise noise)
    {
        var smc = estimator.Smc;
        var count = plan.ParameterCount;
        double[] gradient = new double[count];
        double[] change = new double[count];
        var outerProducts = new double[count, count];
        parents = null;
        for (var row = 0; row < plan.Partials.Length; row++)
            Columns.Fill(carried[row], 0, smc.Particles);

        var logLikelihood = smc.Run(parameters, noise, this, afterStep: population =>
        {
            if (population.Weights.Total == 0)
                return;
            Follow((ColumnPopulation)population);
            AddStep(FilteringWeights((ColumnPopulation)population), gradient, change, outerProducts);
        });
        return logLikelihood > double.NegativeInfinity
            ? new ScoreValues(
                logLikelihood,
                gradient,
                outerProducts,
                plan.WithHessian ? Hessian(FilteringWeights((ColumnPopulation)smc.Population), gradient) : null
            )
            : ScoreValues.Impossible(count, plan.WithHessian);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Follow(ColumnPopulation population)
    {
        var recording = plan.Recording;
        var end = recording.StartOf(population.Step);
        for (var stretch = recording.StartOf(population.Step - 1); stretch < end; stretch++)
        {
            var program = plan[stretch];
            var shape = recording.ShapeOf(stretch);
            var kernel = program.Kernel.Bind(recording[stretch].Use);
            kernel.Load(workspace);
            for (var start = 0; start < population.Count; start += Lanes.Block)
            {
                var count = Math.Min(Lanes.Block, population.Count - start);
                for (var row = 0; row < program.Inputs.Length; row++)
                {
                    var column = kernel.Input(workspace, program.Inputs[row]);
                    if (column != null)
                        Columns.Gather(carried[row], parents, start, column, count);
                }
                for (var index = 0; index < shape.Pattern.Reported.Length; index++)
                {
                    var column = kernel.Input(workspace, shape.StateCount + index);
                    if (column != null)
                        Columns.Copy(population.Report(stretch, index) + start, column, count);
                }
                kernel.Run(workspace, start, count);
                for (var row = 0; row < program.CarriedOut; row++)
                    kernel.CopyOut(workspace, row, spare[row] + start, count);
            }

            (carried, spare) = (spare, carried);
            parents = null;
        }
    }

    private Weights FilteringWeights(ColumnPopulation population)
    {
        if (!population.IsTwisted)
            return population.Weights;
        population.FilteringLogWeights(untwisted.LogSpan);
        untwisted.Normalise();
        return untwisted;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddStep(Weights weights, double[] gradient, double[] change, double[,] outerProducts)
    {
        for (var row = 0; row < gradient.Length; row++)
        {
            var mean = Mean(row, weights);
            change[row] = mean - gradient[row];
            gradient[row] = mean;
            for (var column = 0; column <= row; column++)
            {
                outerProducts[row, column] += change[row] * change[column];
                outerProducts[column, row] = outerProducts[row, column];
            }
        }
    }

    private double[,] Hessian(Weights weights, double[] gradient)
    {
        var hessian = new double[gradient.Length, gradient.Length];
        for (var row = gradient.Length; row < plan.Partials.Length; row++)
        {
            var (first, second) = plan.Partials[row];
            double* left = carried[first];
            double* right = carried[second];
            double* sum = carried[row];
            for (var slot = 0; slot < weights.Count; slot++)
                sum[slot] += (left[slot] - gradient[first]) * (right[slot] - gradient[second]);
            var mean = Mean(row, weights);
            hessian[first, second] = mean;
            hessian[second, first] = mean;
        }

        return hessian;
    }

    private double Mean(int row, Weights weights)
    {
        var work = new WeightedSum(carried[row], weights);
        Lanes.Run(ref work);
        return double.IsFinite(work.Sum) ? work.Sum / weights.Total : throw NotFinite(plan.Partials[row]);
    }

    private ModelException NotFinite(Partial partial)
    {
        var population = estimator.Smc.Population;
        var engine = estimator.Smc.Engine;
        var where = population.Observation is { } site ? $", at or before {site}" : "";
        var name = engine.Model.Parameters.Names[partial.First];
        return new ModelException(
            $"The model's log-density has no finite derivative in '{name}' "
                + Invariant($"by step {population.Step - 1}{where}.{engine.DescribeParameters()} ")
                + "Keep the parameter away from the edge of what the model allows, "
                + "or use Pmmh, which needs no derivatives."
        );
    }

    /// <summary>A particle without weight may hold NaN, and is left out.</summary>
    private struct WeightedSum(double* values, Weights weights) : ILaneWork
    {
        public double Sum;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<T>()
            where T : struct, ILanes<T>
        {
            for (var block = 0; block < weights.BlockCount; block++)
            {
                if (weights.Scale(block) == 0)
                    continue;
                T sums = 0.0;
                double* column = values + block * Lanes.Block;
                double* relative = weights.Relative + block * Lanes.Block;
                var length = weights.Length(block);
                for (var slot = 0; slot < length; slot += T.Count)
                {
                    var weight = T.Load(relative + slot);
                    sums = T.MultiplyAdd(weight, T.Load(column + slot) & T.Less(0.0, weight), sums);
                }

                Sum += weights.Scale(block) * T.Sum(sums);
            }
        }
    }
}
