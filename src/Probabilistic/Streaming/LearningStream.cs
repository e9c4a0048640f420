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
    double[] LogEarlier,
    SavedFilter?[] Filters,
    SavedRecording Recording,
    SavedFormulas Formulas,
    SavedOrigin? Origin,
    double[] Exponents,
    LearningTally Tally
);

/// <summary>
/// Learns the parameters as readings arrive. A cloud of values from the priors is weighted by each reading, in stages
/// if need be, and resampled and moved when the weights have grown uneven. Moves filter the readings again only from an
/// origin that follows the stream, so a reading's cost stays bounded.
/// </summary>
internal sealed class LearningStream : StreamEstimator
{
    public const string Method = "Learning parameters on a stream";
    public const string Alternative = "Fix, or a LiveFilter from a fit or a posterior";

    // In readings: how long moves stay exact, and how long a later origin serves. Each lasts beyond the first figure,
    // up to the second, while the cloud is skewed or on the move, since a normal distribution cannot then stand for it.
    private static readonly (int Least, int Most) FirstWindow = (128, 1024);
    private static readonly (int Least, int Most) LaterWindow = (64, 256);
    private const int Quiet = 32;

    // One reading may have so many rounds of moves, or more if they filter no more than so many readings in all.
    private const int Rounds = 16;
    private const int Budget = 4096;
    private const int MostStages = 100;

    // The share of the effective sample size below which the cloud is moved.
    private const double MoveBelow = 0.5;

    // In sds of its prediction: no value explains a reading that is so far out.
    private const double Outlying = 10;

    private readonly StreamSetting setting;
    private readonly ParameterSpace space;
    private readonly ParameterCloud cloud;
    private readonly ParameterMoves moves;
    private readonly ScalarFormulas formulas;
    private Subsampler? subsampler;
    private double[] weights;
    private LearningTally tally;

    public LearningStream(StreamSetting setting, int count)
    {
        this.setting = setting;
        var model = setting.Model;
        if (!model.UsesColumns)
            throw model.NeedsRecording(Method, Alternative);
        space = new ParameterSpace(model);
        var recording = setting.NewRecording(leavesParameters: true);
        var engine = setting.NewEngine(model.Parameters.Provisional);
        ParameterCloud NewCloud() => new(setting, recording, engine, count);
        cloud = NewCloud();
        (var points, weights) = OnOpening(() => PriorPoints.Draw(space, count, setting.Job.Random.Child(3)));
        cloud.Restart(points, setting.Job.Random.Child(1));
        moves = new ParameterMoves(cloud, new(NewCloud), setting.Readings, PointAt);
        formulas = new ScalarFormulas(space.Count);
    }

    public override bool HasEnded => cloud.Recording.HasEnded;

    public override Execution Execution => Execution.Columns;

    private double EffectiveSize => 1 / WeightedSample.Dot(weights, weights);

    private bool IsQuiet => setting.Readings.Count - tally.LatestMove >= Quiet;

    public override StreamFindings Take(Summariser summariser)
    {
        int[] living = [.. Living()];
        formulas.Follow(cloud.Take(predicts: true));
        if (!cloud.IsAlive.Contains(true))
            throw cloud.Fault ?? setting.Impossible(cloud.Impossible);
        var predictions = Pooling.Predictions(
            living.Select(index => (cloud.Filters[index].Predictions, weights[index])),
            learns: true
        );

        var random = new RandomSequence(setting.Job.Random.Child(2).Child(setting.Readings.Count));
        tally.FollowsOutlier = IsOutlier(predictions);
        var exponent = tally.FollowsOutlier ? Raise(from: 0, step: 0) : Temper(random);
        if (exponent < 1)
        {
            tally.LogEvidence += Reweighted(1 - exponent).LogRatio;
            tally.Discounted++;
            tally.LatestDiscounted = setting.Readings.Count - 1;
        }

        cloud.Settle(exponent);
        moves.Exponents.Add(exponent);
        if (EffectiveSize < MoveBelow * weights.Length && !tally.FollowsOutlier)
            Jitter(random);
        else if (IsOriginDue())
            MoveOriginUp();
        return Findings(summariser).Warning(Warnings()) with { Predictions = predictions };
    }

    public override object Save() =>
        new SavedLearning(
            [.. cloud.Points.Select(point => point.Free)],
            weights,
            cloud.LogEarlier,
            [.. cloud.Filters.Select((filter, index) => cloud.IsAlive[index] ? filter.Save() : null)],
            cloud.Recording.Save(),
            formulas.Save(),
            moves.Origin?.Saved,
            [.. moves.Exponents],
            tally
        );

    public override void Restore(object saved)
    {
        var own = (SavedLearning)saved;
        (weights, tally) = (own.Weights, own.Tally);
        own.LogEarlier.CopyTo(cloud.LogEarlier, 0);
        cloud.Recording.Restore(own.Recording);
        formulas.Restore(own.Formulas);
        moves.Origin = own.Origin is null ? null : new MoveOrigin(own.Origin);
        moves.Exponents.AddRange(own.Exponents);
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

    /// <summary>
    /// Such a reading would drag the cloud far beyond where its origin holds, and so would those after it, until the
    /// filters have recovered. Before there is an origin, moves are exact wherever they lead.
    /// </summary>
    private bool IsOutlier(List<PredictedReading> predictions) =>
        moves.Origin is not null
        && (tally.FollowsOutlier || predictions.Exists(reading => Math.Abs(reading.Residual) > Outlying))
        && LongestStep(most: 1) < 1;

    /// <summary>Takes the latest reading in by stages. Returns the exponent that the budget allowed.</summary>
    private double Temper(RandomSequence random)
    {
        var roundsLeft = Math.Max(Rounds, Budget / (moves.Exponents.Count + 1));
        var exponent = 0.0;
        for (var stage = 0; stage < MostStages && exponent < 1 && roundsLeft > 0; stage++)
        {
            exponent = Raise(exponent, LongestStep(1 - exponent));
            if (exponent == 1 && EffectiveSize >= MoveBelow * weights.Length)
                break;
            var shape = Shape();
            if (exponent == 1 && stage == 0 && moves.Origin is not null && (IsQuiet || !shape.IsInformed))
                break;
            Resample(random);
            var (rounds, moved) = moves.Renew(shape.Normal, exponent, roundsLeft, random);
            roundsLeft -= rounds;
            tally.IsStuck = moved < 0.5;
            NoteMove();
        }

        return exponent;
    }

    /// <summary>
    /// For a cloud that changes slowly. Small steps keep each filter close to its value. And they are always taken,
    /// whereas noisy filters accept so few moves that the values would dwindle to one.
    /// </summary>
    private void Jitter(RandomSequence random)
    {
        var shape = Shape();
        tally.SpreadNoise += shape.IsInformed ? 0 : 2 / shape.EffectiveSize;
        Resample(random);
        double[][] resampled = [.. cloud.Points.Select(point => point.Free)];
        foreach (var (index, free) in KernelMove.Of(resampled, shape.Normal, shape.EffectiveSize, random).Index())
        {
            if (PointAt(free) is not { IsInside: true } point)
                continue;
            var filter = cloud.Filters[index].Save();
            cloud[index] = new(point, filter with { Scalars = formulas.At(point.Values, filter.Scalars) }, 0, 0);
        }

        MoveOriginUp();
        NoteMove();
    }

    private void NoteMove()
    {
        tally.LatestMove = setting.Readings.Count;
        tally.HasApproximated |= moves.Origin is not null;
    }

    private double LongestStep(double most) => PointWeights.LongestStep(weights, cloud.LogIncrements, most, MoveBelow);

    /// <summary>
    /// Gives the latest reading more weight. Even a step of 0 drops the values that cannot produce it.
    /// </summary>
    private double Raise(double from, double step)
    {
        (weights, var logRatio) = Reweighted(Math.Max(step, double.Epsilon));
        tally.LogEvidence += logRatio;
        foreach (var (index, weight) in weights.Index())
            cloud.IsAlive[index] &= weight > 0;
        return step == 1 - from ? 1 : from + step;
    }

    private (double[] Weights, double LogRatio) Reweighted(double step)
    {
        var (factors, logScale) = PointWeights.Factors(cloud.LogIncrements, step);
        var total = WeightedSample.Dot(weights, factors);
        return ([.. weights.Zip(factors, (weight, factor) => weight * factor / total)], logScale + Math.Log(total));
    }

    private bool IsOriginDue()
    {
        var age = moves.Exponents.Count;
        var (least, most) = moves.Origin is null ? FirstWindow : LaterWindow;
        if (age < least || age >= most)
            return age >= most;
        return moves.Origin is not null ? IsQuiet : tally.IsStuck || (IsQuiet && age % Quiet == 0 && !Shape().IsSkewed);
    }

    private void MoveOriginUp()
    {
        int[] living = [.. Living()];
        tally.WasSkewed |= moves.Origin is null && Shape().IsSkewed;
        moves.Origin = new MoveOrigin(
            new SavedOrigin(
                Array.ConvertAll(living, index => cloud.Points[index].Free),
                Array.ConvertAll(living, index => weights[index]),
                Array.ConvertAll(living, index => cloud.Filters[index].Save()),
                cloud.Recording.Save(),
                formulas.Save()
            )
        );
        moves.Exponents.Clear();
        Array.Clear(cloud.LogEarlier);
    }

    private CloudShape Shape() => new([.. cloud.Points.Select(point => point.Free)], weights);

    private void Resample(RandomSequence random)
    {
        var parents = PointWeights.Resample(weights, weights.Length, random.Uniform());
        var members = parents.Distinct().ToDictionary(parent => parent, parent => cloud[parent]);
        foreach (var (index, parent) in parents.Index())
            cloud[index] = members[parent];
        weights = Even();
    }

    private StreamFindings Findings(Summariser summariser)
    {
        var sampler = subsampler ??= Pooling.SubsamplerFor(weights.Length, summariser);
        var probabilities = summariser.Probabilities;
        var parts = Living()
            .Select(index => (cloud.Filters[index].Findings(cloud.Recording, sampler.For(index)), weights[index]));
        return Pooling.Of([.. parts], tally.LogEvidence, probabilities) with
        {
            Parameters = Pooling.Parameters(
                space.AllNames,
                Living().Select(index => (cloud.Points[index], weights[index])),
                probabilities
            ),
        };
    }

    private IEnumerable<string> Warnings()
    {
        foreach (var warning in tally.Warnings(formulas.HasRecursion))
            yield return warning;
        if (cloud.Fault is { } fault)
            yield return StreamWarnings.FailsAtSome(fault);
        if (cloud.Recording.MarginalisingGivenUp is { } reason)
            yield return StreamWarnings.NotMarginalised(reason);
    }
}
