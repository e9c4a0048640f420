using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.States;

/// <summary>
/// Paths given all the data. Each goes backward through one run of the filter, and chooses its parent at each step by a
/// few Metropolis moves from the particle's own (Bunch and Godsill 2013), so its cost hardly grows with the particles.
/// </summary>
internal sealed class BackwardSimulator(ModelEngine engine, ParticleFilter filter)
{
    private const int Moves = 4;

    // Where a parent is weighed by a long future, only some steps move, so that the time stays linear in the record.
    private const int ReplayPerStep = 16;

    private readonly ParticleEstimator estimator = filter.Estimator(engine, memory: Memory.States);
    private readonly Weights weights = new(filter.Particles);
    private readonly List<double[]> cumulative = [];

    /// <summary>
    /// The step at which the latest paths went through the fewest different particles, and how many those were.
    /// </summary>
    public (int Step, int Particles) Narrowest { get; private set; }

    public RunMonitor? Monitor { get; init; }

    /// <summary>Why the latest draw gave nothing, as a sentence.</summary>
    public string LastFailure => estimator.LastFailure;

    /// <summary>Null if every particle died.</summary>
    public Trajectory[]? Draw(double[] parameters, RandomStream random, int count)
    {
        var logLikelihood = estimator.Smc.Run(
            parameters,
            new RunNoise(random),
            estimator.Selection,
            afterStep: KeepWeights
        );
        if (double.IsNegativeInfinity(logLikelihood))
            return null;
        var population = estimator.Smc.Population;
        var executor = engine.At(parameters);
        return
        [
            .. Lineages(population, random.Child(-2), count)
                .Select(lineage => executor.Refresh(population.Assemble(lineage))),
        ];
    }

    /// <summary>The steps that must be replayed to weigh a parent for the future from a step on.</summary>
    private static int ReplayLength(Population population, int step) =>
        population is ColumnPopulation { Recording: var recording }
            ? recording.StepOf(recording.ReachOf(step) - 1) + 1 - step
            : population.Step - step;

    private void KeepWeights(Population population)
    {
        if (population.Weights.Total == 0)
            return;
        if (cumulative.Count < population.Step)
            cumulative.Add(new double[population.Count]);
        population.FilteringLogWeights(weights.LogSpan);
        weights.Normalise();
        var sums = cumulative[population.Step - 1];
        var sum = 0.0;
        for (var slot = 0; slot < sums.Length; slot++)
        {
            sum += weights[slot];
            sums[slot] = sum;
        }
    }

    private int[][] Lineages(Population population, RandomStream random, int count)
    {
        int[][] lineages = [.. Enumerable.Range(0, count).Select(_ => new int[population.Step])];
        var slots = new int[count];
        var ends = random.Child(population.Step);
        for (var path = 0; path < count; path++)
            slots[path] = Pick(population.Step - 1, (path + ends.Uniform(path)) / count);

        Narrowest = (0, int.MaxValue);
        HashSet<int> different = [];
        var meter = new ProgressMeter(Monitor);
        var credit = 0;
        for (var step = population.Step - 1; ; step--)
        {
            engine.Model.Limits.Cancellation.ThrowIfCancellationRequested();
            different.Clear();
            for (var path = 0; path < count; path++)
            {
                lineages[path][step] = slots[path];
                different.Add(slots[path]);
            }
            if (different.Count <= Narrowest.Particles)
                Narrowest = (step, different.Count);
            meter.Report("smoothing", population.Step - step, population.Step);
            if (step == 0)
                return lineages;

            if (population.AncestorsAt(step) is { } ancestors)
                for (var path = 0; path < count; path++)
                    slots[path] = ancestors[slots[path]];
            credit += ReplayPerStep;
            if (credit < ReplayLength(population, step))
                continue;
            credit = 0;
            Move(population, step, slots, lineages, random.Child(step));
        }
    }

    /// <summary>
    /// Parents are proposed by their filtering weights, which leaves the density of the future to decide. A draw that
    /// is a point mass under the parent that made it can only move to another under which it is one.
    /// </summary>
    private void Move(Population population, int step, int[] parents, int[][] lineages, RandomStream random)
    {
        var proposed = new int[parents.Length];
        double[] present = new double[parents.Length];
        double[] offered = new double[parents.Length];
        double[] presentAtoms = new double[parents.Length];
        double[] offeredAtoms = new double[parents.Length];
        population.WeighFuture(step, parents, lineages, present, presentAtoms);
        for (var move = 0; move < Moves; move++)
        {
            // Each move takes one uniform a path to propose, and then one to accept.
            var proposing = 2 * move * parents.Length;
            var accepting = proposing + parents.Length;
            for (var path = 0; path < parents.Length; path++)
                proposed[path] = Pick(step - 1, random.Uniform(proposing + path));
            population.WeighFuture(step, proposed, lineages, offered, offeredAtoms);
            for (var path = 0; path < parents.Length; path++)
                if (
                    offeredAtoms[path] == presentAtoms[path]
                    && Math.Log(random.Uniform(accepting + path)) < offered[path] - present[path]
                )
                {
                    parents[path] = proposed[path];
                    present[path] = offered[path];
                }
        }
    }

    /// <summary>
    /// The first slot whose running weight is beyond a share of the total: never one whose weight is zero.
    /// </summary>
    private int Pick(int step, double uniform)
    {
        var sums = cumulative[step];
        var point = Math.Min(uniform * sums[^1], Math.BitDecrement(sums[^1]));
        int low = 0;
        int high = sums.Length - 1;
        while (low < high)
        {
            var middle = (low + high) / 2;
            if (sums[middle] > point)
                high = middle;
            else
                low = middle + 1;
        }

        return low;
    }
}
