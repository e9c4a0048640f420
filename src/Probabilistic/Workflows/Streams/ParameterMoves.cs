using Probabilistic.Numerics;
using Probabilistic.Parameters;

namespace Probabilistic.Workflows;

/// <summary>
/// Moves evenly weighted values by Metropolis–Hastings, as in SMC² (Chopin, Jacob and Papaspiliopoulos 2013). Each
/// proposal is filtered from the first reading on. The particles grow when the filters' noise holds the values back.
/// </summary>
/// <param name="replay">Filters the proposals.</param>
/// <param name="pointAt">Gives the point at some unconstrained coordinates.</param>
/// <param name="mostParticles">How far those of each filter may grow.</param>
/// <param name="random">The random numbers.</param>
internal sealed class ParameterMoves(
    RecordReplay replay,
    Func<double[], Point> pointAt,
    int mostParticles,
    RandomSequence random
)
{
    // Later readings may put all the weight on a tail, and one round does not fill a tail that the cloud has missed.
    private const int LeastRounds = 3;
    private const int MostRounds = 10;
    private const int Folds = 4;
    private const double ShareToMove = 0.75;

    // Acceptance rates: below the first the noise is measured, and below the second the steps are shortened.
    private const double Doubtful = 0.3;
    private const double Low = 0.15;

    // Of a log-likelihood: the variance at which the particles grow, and that which they grow to reach.
    private const double MostVariance = 1.5;
    private const double AimedVariance = 0.75;
    private const int MostGrowth = 8;

    private CloudMember[] members = [];
    private double exponent;

    /// <summary>Whether the filters were too noisy with all the particles that they may have.</summary>
    public bool LacksParticles { get; private set; }

    /// <summary>Moves until most values have been renewed.</summary>
    /// <param name="values">The values, which are changed in place.</param>
    /// <param name="proposal">A distribution like the target.</param>
    /// <param name="weight">That which the readings being taken in have in the target.</param>
    public void Renew(CloudMember[] values, StudentProposal proposal, double weight)
    {
        (members, exponent) = (values, weight);
        var dimensions = proposal.Shape.Mean.Length;
        var progress = new double[members.Length];
        StudentProposal[] proposals = [proposal];
        var mayBeNoisy = replay.Particles > 0;
        double? stepSize = null;
        var rounds = 0;
        bool IsRenewed() => progress.Count(own => own >= 1) >= ShareToMove * members.Length;
        while (rounds < LeastRounds || (rounds < MostRounds && !IsRenewed()))
        {
            var moved = stepSize is { } size ? Step(proposal, size) : Jump(proposals);
            foreach (var index in moved)
                progress[index] += stepSize is null ? 1 : 1.0 / (1 + dimensions);
            rounds++;
            var acceptance = (double)moved.Count / members.Length;
            if (acceptance < Doubtful && mayBeNoisy && TryGrow())
            {
                Array.Clear(progress);
                rounds = 0;
                continue;
            }

            if (acceptance >= Doubtful && members.Length > Folds * (dimensions + 1))
                proposals = [.. Enumerable.Range(0, Folds).Select(LikeAllBut)];
            mayBeNoisy &= acceptance >= Doubtful;
            if (acceptance < Low)
                stepSize = stepSize / 2 ?? 1.2 / Math.Sqrt(dimensions);
        }
    }

    /// <summary>A proposal that was fitted to a value moves it too readily, and that biases the evidence.</summary>
    private StudentProposal LikeAllBut(int fold)
    {
        var others = members.Where((_, index) => index * Folds / members.Length != fold);
        return new(NormalFit.Of(WeightedSample.Of([.. others.Select(member => member.Point.Unconstrained)])));
    }

    /// <summary>Proposes independent values, from each fold's proposal. Returns the indices of those that moved.</summary>
    private List<int> Jump(StudentProposal[] proposals)
    {
        StudentProposal Own(int index) => proposals[index * proposals.Length / members.Length];
        var proposed = Filtered((_, index) => pointAt(Own(index).Draw(random)));
        return Accept(proposed, (point, index) => Own(index).LogDensity(point.Unconstrained));
    }

    /// <summary>
    /// Proposes steps along the differences of other values, which suit each peak of a posterior that has several. The
    /// small normal part parts copies of one value.
    /// </summary>
    private List<int> Step(StudentProposal proposal, double size)
    {
        const double NormalShare = 0.02;
        double[] Any() => members[(int)(random.Uniform() * members.Length)].Point.Unconstrained;
        Point Stepped(Point from)
        {
            var (one, other) = (Any(), Any());
            var jitter = proposal.Shape.Colour(random.Normals(one.Length));
            var share = one == other ? random.Uniform() : NormalShare * random.Uniform();
            double Shift(int axis) => one[axis] - other[axis] + share * (jitter[axis] - proposal.Shape.Mean[axis]);
            return pointAt([.. from.Unconstrained.Select((free, axis) => free + size * Shift(axis))]);
        }

        return Accept(Filtered((point, _) => Stepped(point)));
    }

    /// <summary>Proposes another run of each filter, and returns the share that was accepted.</summary>
    private double Refresh() => (double)Accept(Filtered((point, _) => point)).Count / members.Length;

    /// <summary>
    /// Exchanges the filters for larger ones, if they are too noisy. The values stay as they are, and a refreshment
    /// brings the new estimates toward their stationary distribution. Importance weights would leave few values.
    /// </summary>
    private bool TryGrow()
    {
        // Where a log-likelihood has normal noise of sd σ, a refreshment is accepted with a chance of 2Φ(−σ/√2).
        var acceptance = Math.Max(Refresh(), 0.5 / members.Length);
        var variance = 2 * Math.Pow(Special.NormalQuantile(acceptance / 2), 2);
        if (variance <= MostVariance)
            return false;
        var before = replay.Particles;
        LacksParticles = before >= mostParticles;
        if (LacksParticles)
            return false;

        replay.Particles = (int)Math.Min(before * Math.Min(variance / AimedVariance, MostGrowth), mostParticles);
        var larger = Filtered((point, _) => point);
        var living = Array.FindAll(larger, member => member.Filter is not null);
        if (living.Length == 0)
        {
            replay.Particles = before;
            return false;
        }

        foreach (var (index, member) in larger.Index())
            members[index] = member.Filter is null ? living[(int)(random.Uniform() * living.Length)] : member;
        Refresh();
        return true;
    }

    private CloudMember[] Filtered(Func<Point, int, Point> propose) =>
        replay.At([.. members.Select((member, index) => propose(member.Point, index))], random.Stream());

    /// <summary>A symmetric proposal needs no density.</summary>
    private List<int> Accept(CloudMember[] proposed, Func<Point, int, double>? logProposal = null)
    {
        double LogRatio(CloudMember member, int index) =>
            member.Point.LogUnconstrainedPrior
            + member.LogEarlier
            + exponent * member.LogIncrement
            - (logProposal?.Invoke(member.Point, index) ?? 0);
        List<int> moved = [];
        foreach (var (index, member) in proposed.Index())
        {
            var threshold = Math.Log(random.Uniform());
            if (member.Filter is null || !(threshold < LogRatio(member, index) - LogRatio(members[index], index)))
                continue;
            members[index] = member;
            moved.Add(index);
        }

        return moved;
    }
}
