using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Segments;
using Probabilistic.Tempering;
using Probabilistic.Transport;

namespace Probabilistic.Streaming;

/// <summary>What a <see cref="LearningStream"/> knows between two readings. A filter that has failed is null.</summary>
internal sealed record SavedLearning(
    double[][] Free,
    double[] Weights,
    SavedFilter?[] Filters,
    SavedRecording Recording,
    SavedFormulas Formulas,
    double LogEvidence,
    bool HasApproximated,
    long FirstCount
);

/// <summary>
/// Learns the parameters as readings arrive. A cloud of values from the priors is weighted by each reading, and
/// resampled and moved when the weights have grown uneven. Moves are exact while the stream is short enough to filter
/// again. After that, a moved value keeps its parent's filter, so a reading's cost stays bounded.
/// </summary>
internal sealed class LearningStream : StreamEstimator
{
    public const string Method = "Learning parameters on a stream";
    public const string Alternative = "Fix, or a LiveFilter from a fit or a posterior";

    private const int LongestExact = 128;

    // The most readings that one reading's moves may filter again.
    private const int Budget = 16 * LongestExact;
    private const int MostStages = 100;
    private const int MostMoves = 6;

    // Shares of the effective sample size: where the cloud is moved, and the least that one late reading may leave.
    private const double MoveBelow = 0.5;
    private const double LeastKept = 0.1;

    private readonly StreamSetting setting;
    private readonly ParameterSpace space;
    private readonly ParameterCloud cloud;
    private readonly Lazy<ExactMoves> exactMoves;
    private readonly ScalarFormulas formulas;
    private Subsampler? subsampler;
    private double[] weights;
    private double logEvidence;
    private bool hasApproximated;

    // How many readings had arrived when the cloud took its first.
    private long? firstCount;

    public LearningStream(StreamSetting setting, int count)
    {
        this.setting = setting;
        var model = setting.Model;
        if (!model.UsesColumns)
            throw model.NeedsRecording(Method, Alternative);
        space = new ParameterSpace(model);
        var recording = setting.NewRecording(leavesParameters: true);
        var engine = setting.NewEngine(model.Parameters.Provisional);
        cloud = new ParameterCloud(setting, recording, engine, count);
        (var points, weights) = OnOpening(() => PriorPoints.Draw(space, count, setting.Job.Random.Child(3)));
        cloud.Restart(points, setting.Job.Random.Child(1));
        exactMoves = new(() =>
            new ExactMoves(
                cloud,
                new ParameterCloud(setting, recording, engine, count),
                setting.Readings,
                firstCount!.Value,
                PointAt
            )
        );
        formulas = new ScalarFormulas(space.Count);
    }

    public override bool HasEnded => cloud.Recording.HasEnded;

    public override Execution Execution => Execution.Columns;

    private double EffectiveSize => 1 / WeightedSample.Dot(weights, weights);

    public override StreamFindings Take(Summariser summariser)
    {
        int[] living = [.. Living()];
        firstCount ??= setting.Readings.Count;
        formulas.Follow(cloud.Take(predicts: true));
        if (!cloud.IsAlive.Contains(true))
            throw cloud.Fault ?? setting.Impossible(cloud.Impossible);
        var predictions = Pooling.Predictions(
            living.Select(index => (cloud.Filters[index].Predictions, weights[index])),
            learns: true
        );

        // An approximate move leaves a value with its parent's likelihood, which no exact move can go by.
        var isExact = setting.Readings.Count <= LongestExact && !hasApproximated;
        var random = new RandomSequence(setting.Job.Random.Child(2).Child(setting.Readings.Count));
        var exponent = isExact ? Temper(random) : 0;
        if (exponent < 1)
            exponent = Approximate(exponent, random);
        var findings = Findings(summariser).Warning(Warnings(exponent)) with { Predictions = predictions };
        return isExact && hasApproximated ? findings.Warning(StreamWarnings.ApproximateEarly) : findings;
    }

    public override object Save() =>
        new SavedLearning(
            [.. cloud.Points.Select(point => point.Free)],
            weights,
            [.. cloud.Filters.Select((filter, index) => cloud.IsAlive[index] ? filter.Save() : null)],
            cloud.Recording.Save(),
            formulas.Save(),
            logEvidence,
            hasApproximated,
            firstCount!.Value
        );

    public override void Restore(object saved)
    {
        var own = (SavedLearning)saved;
        (weights, logEvidence, hasApproximated) = (own.Weights, own.LogEvidence, own.HasApproximated);
        firstCount = own.FirstCount;
        cloud.Recording.Restore(own.Recording);
        formulas.Restore(own.Formulas);
        foreach (var (index, filter) in own.Filters.Index())
        {
            cloud.Points[index] = PointAt(own.Free[index]);
            cloud.IsAlive[index] = filter is not null;
            if (filter is not null)
                cloud.Filters[index].Restore(filter);
        }
    }

    private T OnOpening<T>(Func<T> work) => setting.Readings.AsOf(LiveReadings.Opening, work);

    private Point PointAt(double[] free) => OnOpening(() => space.AtFree(free));

    private double[] Even() => [.. cloud.Points.Select(_ => 1.0 / cloud.Points.Length)];

    private IEnumerable<int> Living() =>
        Enumerable.Range(0, weights.Length).Where(index => cloud.IsAlive[index] && weights[index] > 0);

    /// <summary>Takes the latest reading in by stages, with exact moves. Returns the exponent that the budget allowed.</summary>
    private double Temper(RandomSequence random)
    {
        var movesLeft = Budget / setting.Readings.Count;
        var exponent = 0.0;
        for (var stage = 0; stage < MostStages && exponent < 1 && movesLeft > 0; stage++)
        {
            exponent = Raise(exponent, MoveBelow);
            if (exponent == 1 && EffectiveSize >= MoveBelow * weights.Length)
                break;
            var shape = Shape();
            Resample(random);

            // A random walk takes over where few independent proposals are accepted, and shortens its steps likewise.
            double? stepSize = null;
            var moved = 0.0;
            for (var move = 0; move < MostMoves && moved < 1 && movesLeft > 0; move++, movesLeft--)
            {
                var share = exactMoves.Value.Move(shape, exponent, stepSize, random);
                moved += share;
                if (share < 0.2)
                    stepSize = stepSize / 2 ?? 1.5 / Math.Sqrt(space.Count);
            }
        }

        return exponent;
    }

    /// <summary>Takes in the rest of the latest reading, as far as the cloud can bear it. Returns that exponent.</summary>
    private double Approximate(double from, RandomSequence random)
    {
        var exponent = Raise(from, LeastKept);
        if (exponent < 1)
            logEvidence += Reweighted(1 - exponent).LogRatio;
        var effectiveSize = EffectiveSize;
        if (effectiveSize >= MoveBelow * weights.Length)
            return exponent;

        hasApproximated = true;
        var shape = Shape();
        Resample(random);
        double[][] resampled = [.. cloud.Points.Select(point => point.Free)];
        foreach (var (index, free) in KernelMove.Of(resampled, shape, effectiveSize, random).Index())
        {
            if (PointAt(free) is not { IsInside: true } point)
                continue;
            var state = cloud.Filters[index].Save();
            cloud.Set(index, point, state with { Scalars = formulas.At(point.Values, state.Scalars) }, 0);
        }

        return exponent;
    }

    /// <summary>Gives the latest reading more weight, for as long as a share of the ESS is kept.</summary>
    private double Raise(double exponent, double share)
    {
        var left = 1 - exponent;
        var step = PointWeights.LongestStep(weights, cloud.LogIncrements, left, share);
        (weights, var logRatio) = Reweighted(step);
        logEvidence += logRatio;
        foreach (var (index, weight) in weights.Index())
            cloud.IsAlive[index] &= weight > 0;
        return step == left ? 1 : exponent + step;
    }

    private (double[] Weights, double LogRatio) Reweighted(double step)
    {
        var (factors, logScale) = PointWeights.Factors(cloud.LogIncrements, step);
        var total = WeightedSample.Dot(weights, factors);
        return ([.. weights.Zip(factors, (weight, factor) => weight * factor / total)], logScale + Math.Log(total));
    }

    /// <summary>Where next to no values are left, the spread is that of them all.</summary>
    private NormalFit Shape()
    {
        double[][] places = [.. cloud.Points.Select(point => point.Free)];
        var shape = NormalFit.Of(WeightedSample.Of(places, weights));
        return EffectiveSize > space.Count + 1
            ? shape
            : NormalFit.Of(WeightedSample.Of(places)) with
            {
                Mean = shape.Mean,
            };
    }

    private void Resample(RandomSequence random)
    {
        var parents = PointWeights.Resample(weights, weights.Length, random.Uniform());
        var before = parents
            .Distinct()
            .ToDictionary(
                parent => parent,
                parent => (cloud.Points[parent], cloud.Filters[parent].Save(), cloud.LogIncrements[parent])
            );
        foreach (var (index, parent) in parents.Index())
        {
            var (point, state, logIncrement) = before[parent];
            cloud.Set(index, point, state, logIncrement);
        }

        weights = Even();
    }

    private StreamFindings Findings(Summariser summariser)
    {
        var sampler = subsampler ??= Pooling.SubsamplerFor(weights.Length, summariser);
        var probabilities = summariser.Probabilities;
        var parts = Living()
            .Select(index => (cloud.Filters[index].Findings(cloud.Recording, sampler.For(index)), weights[index]));
        return Pooling.Of([.. parts], logEvidence, probabilities) with
        {
            Parameters = Pooling.Parameters(
                space.AllNames,
                Living().Select(index => (cloud.Points[index], weights[index])),
                probabilities
            ),
        };
    }

    private IEnumerable<string> Warnings(double exponent)
    {
        if (exponent < 1)
            yield return StreamWarnings.Discounted(exponent);
        if (cloud.Fault is { } fault)
            yield return StreamWarnings.FailsAtSome(fault);
        if (hasApproximated && formulas.HasRecursion)
            yield return StreamWarnings.Recursion;
        if (cloud.Recording.MarginalisingGivenUp is { } reason)
            yield return StreamWarnings.NotMarginalised(reason);
    }
}
