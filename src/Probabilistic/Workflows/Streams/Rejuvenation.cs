using Probabilistic.Numerics;
using Probabilistic.Parameters;

namespace Probabilistic.Workflows;

/// <summary>
/// Takes in a reading that leaves a cloud's weights uneven: in stages if it is a sharp one, with a resampling and moves
/// after each. It works on copies, so the cloud is as it was if that fails.
/// </summary>
internal sealed class Rejuvenation
{
    // A reading that needs more stages than this has moved the posterior so far that it is nearer from the priors.
    private const int MostStages = 30;
    private const int MostStagesFromPriors = 1000;

    private readonly ParameterCloud cloud;
    private readonly PriorPoints priors;
    private readonly RandomSequence random;
    private readonly double mostWork;
    private CloudMember[] members = [];

    /// <param name="cloud">The values, with filters that have taken the latest reading.</param>
    /// <param name="replay">Filters the record at others.</param>
    /// <param name="priors">The stream's.</param>
    /// <param name="budget">The work after which it is to end, and the most particles for each filter.</param>
    /// <param name="random">The random numbers.</param>
    public Rejuvenation(
        ParameterCloud cloud,
        RecordReplay replay,
        PriorPoints priors,
        (double Work, int Particles) budget,
        RandomSequence random
    )
    {
        (this.cloud, Replay, this.priors, this.random) = (cloud, replay, priors, random);
        mostWork = budget.Work;
        Moves = new ParameterMoves(replay, priors.At, budget.Particles, random);
    }

    public RecordReplay Replay { get; }

    public ParameterMoves Moves { get; }

    /// <summary>The values that it has come to.</summary>
    public CloudMember[] Members => members;

    /// <summary>From the cloud's values, which had these weights before the reading.</summary>
    public CloudWeights FromCloud(CloudWeights weights)
    {
        members = [.. Enumerable.Range(0, cloud.Count).Select(index => cloud[index])];
        return Temper(weights);
    }

    /// <summary>Learns from the whole record at once.</summary>
    public CloudWeights FromPriors()
    {
        Replay.Earlier = 0;
        var (points, shares) = priors.Draw(cloud.Count, random.Stream());
        members = Replay.At(points, random.Stream());
        return Array.Exists(members, member => member.Filter is not null)
            ? Temper(new CloudWeights(shares, 0))
            : throw cloud.Setting.Impossible(cloud.Impossible);
    }

    /// <summary>
    /// For a reading that rules out all the cloud's values, as a new record may where a parameter bounds the readings.
    /// An importance sample reaches further into the tails. Null if that cannot produce the reading either.
    /// </summary>
    public CloudWeights? FromTails(CloudWeights weights)
    {
        const int Probes = 32;
        const double Widening = 6;
        var wide = StudentProposal.Like([.. cloud.Points.Select(point => point.Unconstrained)], weights.Shares) with
        {
            Scale = Widening,
        };
        CloudMember[] Sample(int count) =>
            Replay.At([.. Enumerable.Range(0, count).Select(_ => priors.At(wide.Draw(random)))], random.Stream());
        if (cloud.Count > Probes && Array.TrueForAll(Sample(Probes), member => member.Filter is null))
            return null;

        members = Sample(cloud.Count);
        double LogWeight(CloudMember member) =>
            member.Point.IsInside
                ? member.Point.LogUnconstrainedPrior + member.LogEarlier - wide.LogDensity(member.Point.Unconstrained)
                : double.NegativeInfinity;
        var shares = weights.Even().Times(Array.ConvertAll(members, LogWeight), 1).Shares;
        foreach (var (index, share) in shares.Index())
            if (!(share > 0))
                members[index] = members[index] with { Filter = null, LogIncrement = double.NegativeInfinity };
        return Array.Exists(members, member => member.Filter is not null)
            ? Temper(weights with { Shares = shares })
            : null;
    }

    private CloudWeights Temper(CloudWeights weights)
    {
        var exponent = 0.0;
        for (var stage = 1; exponent < 1; stage++)
        {
            if (stage > MostStages && Replay.Earlier > 0)
                return FromPriors();
            var logIncrements = Array.ConvertAll(members, member => member.LogIncrement);
            var rest = 1 - exponent;
            var isLast = stage == MostStagesFromPriors || Replay.Work > mostWork;
            var step = isLast
                ? rest
                : PointWeights.LongestStep(weights.Shares, logIncrements, rest, CloudWeights.MoveBelow);
            weights = weights.Times(logIncrements, step);
            exponent = step == rest ? 1 : exponent + step;
            if (exponent == 1 && stage > 1 && !weights.AreUneven)
                break;

            var proposal = StudentProposal.Like(
                [.. members.Select(member => member.Point.Unconstrained)],
                weights.Shares
            );
            var parents = PointWeights.Resample(weights.Shares, members.Length, random.Uniform());
            members = Array.ConvertAll(parents, parent => members[parent]);
            weights = weights.Even();
            Moves.Renew(members, proposal, exponent);
        }

        return weights;
    }
}
