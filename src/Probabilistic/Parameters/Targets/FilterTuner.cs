using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>A target with its filter chosen.</summary>
/// <param name="Target">The target.</param>
/// <param name="Cost">The work of one evaluation.</param>
/// <param name="Work">That of the pilot runs.</param>
internal sealed record TunedTarget(Target Target, double Cost, double Work);

/// <summary>Chooses a filter's proposal and particles by pilot runs.</summary>
/// <param name="Variance">What the log-likelihood's is to be.</param>
internal sealed record FilterTuner(double Variance)
{
    public const int FewestParticles = 32;

    private const int MostParticles = 100_000;
    private const int FewestRuns = 8;

    // A small filter's noise is a poor guide to a large one's, so the size is found in rounds.
    private const int Rounds = 3;
    private const double MostGrowth = 16;
    private const double LeastChange = 1.3;

    // A guide may lose a mode, and takes time to compile. So it must halve the work of a pass that is costly.
    private const double CostlyPass = 1e7;
    private const double LeastGain = 2;

    /// <summary>The most work for one evaluation.</summary>
    public double MostCost { get; init; } = double.PositiveInfinity;

    /// <summary>An evaluation may take this much in any case, if more particles would still lower its noise.</summary>
    public double LeastCost { get; init; }

    /// <summary>Whether the target's own proposal must stay.</summary>
    public bool KeepsProposal { get; init; }

    /// <summary>What a filter that dies is taken to have, as a multiple of <see cref="Variance"/>.</summary>
    public double VarianceOfDeath { get; init; } = 16;

    /// <summary>The most that any one of many points may count for, likewise.</summary>
    public double MostOfOne { get; init; } = 16;

    public int Threads { get; init; } = 1;

    /// <summary>For a Markov chain, which loses one move by a filter's death, and little by a rare noisy point.</summary>
    public static FilterTuner ForSampling(double variance) => new(variance) { VarianceOfDeath = 2, MostOfOne = 8 };

    /// <summary>The pilot runs begin with the target's own filter.</summary>
    public TunedTarget Tune(Target target, IReadOnlyList<double[]> near, RandomStream random)
    {
        Point[] possible = [.. near.Select(target.PointAt).OfType<Point>()];
        Point[] points = [.. possible.Where(point => !target.IsExactAt(point) && !target.Model.IsApproximated)];
        if (points.Length == 0)
            return new TunedTarget(target, possible.Length == 0 ? 0 : target.CostAt(possible[0].Unconstrained), 0);

        var (pilot, work) = BestProposal(target, points, random.Child(0));
        for (var round = 1; ; round++)
        {
            var present = pilot.Target.Filter.Particles;
            var wanted = Particles(pilot.Target, points[0], pilot.Variance);
            var particles = Lanes.Pad((int)Math.Min(wanted, MostGrowth * present));
            var change = Math.Max(particles / (double)present, present / (double)particles);
            var next =
                change < LeastChange
                    ? pilot.Target
                    : pilot.Target.With(pilot.Target.Filter with { Particles = particles });
            if (round == Rounds || particles < 2 * present)
                return new TunedTarget(next, next.CostAt(points[0].Unconstrained), work);
            pilot = Try(next, points, random.Child(round));
            work += pilot.Work;
        }
    }

    /// <summary>The particles that a filter needs, given its present variance, within the limits on its cost.</summary>
    public double Particles(Target target, Point near, double variance)
    {
        const double NegligibleVariance = 4e-4;
        var filter = target.Filter;
        if (target.Model.IsApproximated)
            return filter.Particles;

        var each = target.WithEngine(engine => PassCost.OfParticle(engine, near.Values, filter.Proposal));
        double Within(double cost) => cost / each - PassCost.OverheadOf(filter.Proposal);

        var cheap = Math.Min(filter.Particles * variance / NegligibleVariance, Within(LeastCost));
        var wanted = Math.Max(filter.Particles * variance / Variance, cheap);
        return Math.Clamp(Math.Min(wanted, Within(MostCost)), FewestParticles, MostParticles);
    }

    /// <summary>The proposal that would reach the variance for the least work.</summary>
    public Proposal BestProposal(Target target, Point near, RandomStream random) =>
        target.IsExactAt(near) ? Proposal.Bootstrap : BestProposal(target, [near], random).Best.Target.Filter.Proposal;

    /// <summary>The pilot of that proposal, and the work of all.</summary>
    private (FilterPilot Best, double Work) BestProposal(Target target, Point[] points, RandomStream random)
    {
        var present = Try(target, points, random);
        var isPlain = target.Filter.Proposal == Proposal.Bootstrap;
        if (KeepsProposal || (isPlain && CostOf(present, present.Mean) <= CostlyPass))
            return (present, present.Work);

        var rivals = target.WithEngine(engine => ProposalChoice.Rivals(engine, points[0].Values));
        FilterPilot[] pilots =
        [
            present,
            .. rivals
                .Prepend(Proposal.Bootstrap)
                .Except([target.Filter.Proposal])
                .Select(proposal => Try(target.With(new FilterSize(proposal, 2 * FewestParticles)), points, random)),
        ];
        var highest = pilots.Max(pilot => pilot.Mean);
        double Handicap(FilterPilot pilot) => pilot.Target.Filter.Proposal == Proposal.Bootstrap ? 1 : LeastGain;
        var trusted = pilots.Where(pilot =>
            pilot.Target.Filter.Proposal == Proposal.Bootstrap || !pilots.Any(pilot.FallsShortOf)
        );
        return (trusted.MinBy(pilot => CostOf(pilot, highest) * Handicap(pilot))!, pilots.Sum(pilot => pilot.Work));

        double CostOf(FilterPilot pilot, double highest)
        {
            var filter = pilot.Target.Filter;
            var needed = filter.Particles * pilot.VarianceBeside(highest) / Variance;
            var particles = (int)Math.Clamp(needed, FewestParticles, int.MaxValue / 2);
            return target.WithEngine(engine => PassCost.OfFilter(engine, points[0].Values, filter.Proposal, particles));
        }
    }

    private FilterPilot Try(Target target, Point[] points, RandomStream random)
    {
        var runs = Math.Max(2, FewestRuns / points.Length);
        double Estimate(int index) => target.At(points[index / runs], random.Child(index)).LogLikelihood;
        var estimates = Workers.Map(runs * points.Length, Threads, Estimate);
        var work = estimates.Length * target.CostAt(points[0].Unconstrained);
        return new FilterPilot(target, [.. estimates.Chunk(runs)], this, work);
    }
}
