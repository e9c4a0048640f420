using Probabilistic.Numerics;
using Probabilistic.Parameters;

namespace Probabilistic.Workflows;

/// <summary>What a <see cref="LearningStream"/> knows between two readings, apart from its record.</summary>
/// <param name="Free">The values, on the unconstrained scale.</param>
/// <param name="Weights">Theirs, which sum to one.</param>
/// <param name="LogLikelihoods">Of the readings that were learnt from, at each value.</param>
/// <param name="Filters">Each value's, or null where it has failed. They may have more particles than at first.</param>
/// <param name="Recording">The model's position.</param>
/// <param name="LogEvidence">Of the readings that were learnt from.</param>
/// <param name="Omitted">The indices of the readings that were taken as missing.</param>
/// <param name="Unweighed">The indices of those that only the states took in.</param>
/// <param name="Streak">How many of the latest readings were of either kind.</param>
/// <param name="Work">In steps of one particle.</param>
/// <param name="IsHeld">Whether it learns no more. It then needs no record, and no log-likelihoods.</param>
internal sealed record SavedLearning(
    double[][] Free,
    double[] Weights,
    double[] LogLikelihoods,
    SavedFilter?[] Filters,
    SavedRecording Recording,
    double LogEvidence,
    long[] Omitted,
    long[] Unweighed,
    int Streak,
    double Work,
    bool IsHeld
);

/// <summary>Where a stream stops learning, and holds its values.</summary>
/// <param name="Work">The steps of one particle in all its filters.</param>
/// <param name="Readings">The length of its record.</param>
/// <param name="Particles">How many its filters may grow to together.</param>
internal sealed record LearningLimits(double Work = 1e12, long Readings = 10_000_000, int Particles = 5_000_000);

/// <summary>
/// Learns the parameters as readings arrive, by SMC². A cloud of values from the priors is weighted by each reading,
/// and renewed when the weights have grown uneven. That filters the whole record again, but comes ever more rarely.
/// </summary>
internal sealed class LearningStream : StreamEstimator
{
    public const string Method = "Learning parameters on a stream";
    public const string Alternative = "Fix, or a LiveFilter from a fit or a posterior";

    private readonly StreamSetting setting;
    private readonly LearningLimits limits;
    private readonly PriorPoints priors;
    private Knowledge known;

    public LearningStream(StreamSetting setting, int count, LearningLimits limits)
    {
        (this.setting, this.limits) = (setting, limits);
        var model = setting.Model;
        if (!model.UsesColumns)
            throw model.NeedsRecording(Method, Alternative);
        priors = new PriorPoints(setting);
        var engine = setting.NewEngine(model.Parameters.Provisional);
        var cloud = new ParameterCloud(setting, setting.NewRecording(leavesParameters: true), engine, count);
        var (points, shares) = priors.Draw(count, setting.Job.Random.Child(3));
        cloud.Restart(points, FilterRandom);
        known = new Knowledge(cloud, new CloudWeights(shares, 0), WildReadings.None, Work: 0, IsHeld: false);
        setting.Readings.KeepsAll = true;
    }

    public override bool HasEnded => Cloud.Recording.HasEnded;

    public override Execution Execution => Execution.Columns;

    private ParameterCloud Cloud => known.Cloud;

    private double[] Shares => known.Weights.Shares;

    private long Count => setting.Readings.Count;

    private RandomStream FilterRandom => setting.Job.Random.Child(1);

    public override StreamFindings Take(Summariser summariser)
    {
        var before = known;
        Cloud.Mark();
        try
        {
            var predictions = Learn();
            known.IsHeld |= known.Work > limits.Work || Count >= limits.Readings || !setting.Readings.IsWhole;
            var findings = Findings(summariser).Warning(Warnings()) with { Predictions = predictions };
            setting.Readings.KeepsAll = !known.IsHeld;
            return findings;
        }
        catch
        {
            known = before;
            Cloud.Undo();
            throw;
        }
    }

    public override object Save() =>
        new SavedLearning(
            [.. Cloud.Points.Select(point => point.Unconstrained)],
            Shares,
            [.. Cloud.LogEarlier],
            [.. Enumerable.Range(0, Cloud.Count).Select(index => Cloud[index].Filter)],
            Cloud.Recording.Save(),
            known.Weights.LogEvidence,
            [.. known.Wild.Omitted],
            [.. known.Wild.Unweighed],
            known.Wild.Streak,
            known.Work,
            known.IsHeld
        );

    /// <summary>The readings must have been restored. Without all of them, the values are held.</summary>
    public override void Restore(object saved)
    {
        var own = (SavedLearning)saved;
        var particles = own.Filters.First(filter => filter is not null)!.Smc?.LogWeights.Length ?? 0;
        var cloud = Cloud.Like(own.Free.Length, particles);
        var isHeld = own.IsHeld || !setting.Readings.IsWhole;
        CloudMember MemberAt(double[] free, int index) =>
            new(priors.At(free), own.Filters[index], isHeld ? 0 : own.LogLikelihoods[index], 0);
        cloud.Recording.Restore(own.Recording);
        cloud.Adopt([.. own.Free.Select(MemberAt)], FilterRandom);
        var wild = new WildReadings([.. own.Omitted], [.. own.Unweighed], own.Streak);
        known = new Knowledge(cloud, new CloudWeights(own.Weights, own.LogEvidence), wild, own.Work, isHeld);
        setting.Readings.KeepsAll = !isHeld;
    }

    /// <summary>Takes the latest reading, and returns its predictions.</summary>
    private List<PredictedReading> Learn()
    {
        var earlier = Cloud.Recording.HasBegun ? Count - 1 : 0;
        var living = Living();
        var isPossible = Cloud.Take(predicts: true);
        known.Work += Cloud.WorkOfReading;
        var predictions = Pooling.Predictions(
            living.ConvertAll(index => (Cloud.Filters[index].Predictions, Shares[index])),
            learns: true
        );

        if (!isPossible)
        {
            var mayBeInTails = Cloud.Fault is null && !known.IsHeld && WildReadings.AreNear(predictions);
            if (!mayBeInTails || !Rejuvenate(earlier, rejuvenation => rejuvenation.FromTails(known.Weights)))
                throw Impossible();
            return predictions;
        }

        var after = known.Weights.Times(Cloud.LogIncrements, 1);
        if (IsLeftOut(predictions, after.LogEvidence - known.Weights.LogEvidence))
        {
            LeaveOut();
            return predictions;
        }

        if (predictions.Count > 0 && known.Wild.Streak > 0)
            known.Wild = known.Wild with { Streak = 0 };
        if (known.IsHeld)
            Weigh(known.Weights.Times(Cloud.LogIncrements, 0) with { LogEvidence = after.LogEvidence });
        else if (after.AreUneven)
            Rejuvenate(earlier, rejuvenation => rejuvenation.FromCloud(known.Weights));
        else
        {
            Cloud.Settle();
            Weigh(after);
        }

        return predictions;
    }

    private ModelException Impossible() => Cloud.Fault ?? setting.Impossible(Cloud.Impossible);

    private List<int> Living() => [.. Enumerable.Range(0, Cloud.Count).Where(index => Cloud.IsAlive[index])];

    private void Weigh(CloudWeights weights)
    {
        known.Weights = weights;
        for (var index = 0; index < Cloud.Count; index++)
            Cloud.IsAlive[index] &= weights.Shares[index] > 0;
    }

    /// <summary>States that have taken in wild readings mislead until they have forgotten them.</summary>
    private bool IsLeftOut(List<PredictedReading> predictions, double logDensity)
    {
        const double Calm = 0.8;
        var collapsed =
            Cloud.Particles == 0 ? 0 : Living().Sum(index => Cloud.Filters[index].HasCollapsed ? Shares[index] : 0);
        return WildReadings.IsWild(predictions, logDensity, hasCollapsed: collapsed > 0.5)
            || (known.Wild.HasUpsetStates && PointWeights.LongestStep(Shares, Cloud.LogIncrements, 1, Calm) < 1);
    }

    private void LeaveOut()
    {
        var isOmitted = known.Wild.OmitsNext;
        known.Wild = known.Wild.With(Count - 1);
        if (known.IsHeld)
            known.Wild = known.Wild.OnlyLatest();
        if (known.Wild.AreTheRule(Count))
        {
            known.Wild = WildReadings.None;
            Rejuvenate(earlier: 0, rejuvenation => rejuvenation.FromPriors());
            return;
        }

        if (isOmitted)
        {
            Cloud.Undo();
            Cloud.Mark();
            if (!Cloud.Take(predicts: true, asMissing: true))
                throw Impossible();
        }

        Weigh(known.Weights.Times(Cloud.LogIncrements, 0));
    }

    /// <summary>Goes on with another cloud, if the method finds one.</summary>
    /// <param name="earlier">How many readings the weights have taken in.</param>
    /// <param name="method">Gives the new weights.</param>
    private bool Rejuvenate(long earlier, Func<Rejuvenation, CloudWeights?> method)
    {
        // Noise that adds up over the readings needs particles in proportion. That of one stray reading yields to none.
        var useful = 4L * (setting.Particles?.Particles ?? 0) + 10 * Count;
        var allowed = limits.Particles / Cloud.Count;
        var replay = new RecordReplay(Cloud, known.Wild) { Earlier = earlier };
        var budget = (limits.Work - known.Work, (int)Math.Min(useful, allowed));
        var random = new RandomSequence(setting.Job.Random.Child(2).Child(Count));
        var rejuvenation = new Rejuvenation(Cloud, replay, priors, budget, random);
        if (method(rejuvenation) is not { } weights)
            return false;
        known.Cloud = replay.CloudOf(rejuvenation.Members, FilterRandom);
        known.Work += replay.Work;
        known.IsHeld = rejuvenation.Moves.LacksParticles && replay.Particles >= allowed;
        Weigh(weights);
        return true;
    }

    private StreamFindings Findings(Summariser summariser)
    {
        var sampler = Pooling.SubsamplerFor(Cloud.Count, summariser);
        var probabilities = summariser.Probabilities;
        var living = Living();
        var parts = living.ConvertAll(index =>
            (Cloud.Filters[index].Findings(Cloud.Recording, sampler.For(index)), Shares[index])
        );
        return Pooling.Of(parts, known.Weights.LogEvidence, probabilities) with
        {
            Parameters = Pooling.Parameters(
                priors.AllNames,
                living.ConvertAll(index => (Cloud.Points[index], Shares[index])),
                probabilities
            ),
        };
    }

    private IEnumerable<string> Warnings()
    {
        if (known.IsHeld)
            yield return StreamWarnings.Held;
        if (known.Wild.Count > 0)
            yield return StreamWarnings.LeftOut(known.IsHeld ? null : known.Wild.Count, known.Wild.Latest);
        if (Cloud.HasFewValues)
            yield return StreamWarnings.Unmoved;
        if (Cloud.Fault is { } fault)
            yield return StreamWarnings.FailsAtSome(fault);
        if (Cloud.Recording.MarginalisingGivenUp is { } reason)
            yield return StreamWarnings.NotMarginalised(reason);
    }

    /// <summary>All that a reading changes, but for the inside of the cloud.</summary>
    private record struct Knowledge(
        ParameterCloud Cloud,
        CloudWeights Weights,
        WildReadings Wild,
        double Work,
        bool IsHeld
    );
}
