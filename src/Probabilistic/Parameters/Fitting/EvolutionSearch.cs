using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// An evolution strategy on the log-likelihood. Its points stay far enough apart to be ranked through the filter's
/// noise, and the filter grows each time the search stalls, until they lie within a standard error of the top.
/// </summary>
internal sealed class EvolutionSearch : Search
{
    private const double LeastScatter = 1.8;
    private const double Widening = 1.1;
    private const double Memory = 0.7;
    private const int AveragedGenerations = 10;

    private readonly LikelihoodSearch options;
    private readonly LikelihoodProbe probe;
    private readonly EvolutionSchedule schedule;

    public EvolutionSearch(SearchSetting setting, SearchState state, LikelihoodSearch options)
        : base(setting, state)
    {
        probe = new LikelihoodProbe(setting);
        this.options = options;
        schedule = new EvolutionSchedule(probe, options.Effort * LikelihoodSearch.StandardWork);
    }

    public override bool KnowsTotal => false;

    public override string Description =>
        Invariant($"Evolution strategy on the likelihood, {Done} generations")
        + (State.Evolution is { Noise: > 0 } evolution ? $", ending at {evolution.Filter}" : "");

    public override Point Estimate =>
        State.Evolution is { Noise: > 0 } evolution
            ? IterateAverage.Mean(
                [.. State.Course.TakeLast(Math.Clamp(evolution.Heights.Length / 2, 1, AveragedGenerations))],
                Space
            )
            : State.Course[^1];

    public override bool IsStillRising => State.Evolution is { } evolution && schedule.IsRising(evolution);

    public override double Work => State.Evolution?.Work ?? 0;

    /// <summary>
    /// What a coarse search would have taken. It is not saved, since only a fit that keeps no state asks.
    /// </summary>
    public double? WorkToFirstStall { get; private set; }

    public override Matrix<double>? Shape => State.Evolution?.Distribution.Root();

    protected override Point Step(Point current, RandomStream random)
    {
        if (State.Evolution is not { } last)
            return Begin(current, random);
        probe.Use(last.Filter, current);
        var workBefore = probe.Work;

        var shocks = last.Distribution.Shocks(random.Child(0));
        double[][] points = [.. shocks.Select(last.Distribution.At)];
        var heights = probe.Compare(points, random.Child(1));
        var center = probe.Repeat(last.Distribution.Mean, random.Child(2), schedule.RunsAtMean);

        var state = Noted(last, center, heights);
        state = state with { Distribution = Adapted(state, shocks, heights) };
        var next = state.Noise > 0 ? state.Distribution.Mean : Highest(points, heights, last.Best);
        var reached = (next is null ? null : probe.PointAt(next)) ?? current;

        var isDying = double.IsInfinity(center.Noise) && !probe.IsExactAt(current);
        var outcome = Review(new Outcome(state, reached), isDying, random.Child(3));
        State.Evolution = outcome.State with { Work = last.Work + probe.Work - workBefore };
        State.HasConverged = outcome.IsOver || schedule.IsSpent(State.Evolution);
        return outcome.Point;
    }

    private static double[]? Highest(double[][] points, double[] heights, double toBeat) =>
        heights.Max() > toBeat ? points[Array.IndexOf(heights, heights.Max())] : null;

    private static EvolutionState Noted(EvolutionState last, Height center, double[] heights)
    {
        double Blended(double old, double fresh) =>
            double.IsFinite(fresh) ? Math.Sqrt(double.Lerp(fresh * fresh, old * old, Memory)) : old;
        var scatter = Scatter(heights);
        return last with
        {
            Heights = double.IsFinite(center.Mean) ? [.. last.Heights, center.Mean] : last.Heights,
            Noise = center.Noise == 0 ? 0 : Blended(last.Noise, center.Noise),
            Scatter = last.Heights.Length == 0 ? scatter : Blended(last.Scatter, scatter),
            Best = Math.Max(last.Best, heights.Max()),
        };
    }

    /// <summary>
    /// The sd of normal heights with the same better half. The worse half may hold failures and cliffs.
    /// </summary>
    private static double Scatter(double[] heights)
    {
        double[] better = [.. heights.Where(double.IsFinite).OrderDescending().Take(heights.Length / 2 + 1)];
        return better.Length < 2 ? 0 : (better[..^1].Average() - better[^1]) * Math.Sqrt(Math.PI / 2);
    }

    private static SearchDistribution Adapted(EvolutionState state, Vector<double>[] shocks, double[] heights)
    {
        var isLostInNoise =
            state.Scatter < LeastScatter * state.Noise && heights.Count(double.IsFinite) > heights.Length / 2;
        return state.Distribution.Updated(shocks, heights, leastGrowth: isLostInNoise ? Widening : 0);
    }

    private Point Begin(Point start, RandomStream random)
    {
        if (Options.Proposal is { } asked && asked != Proposal.Bootstrap)
            asked.Maker()!(Engine.Recorded(start.Values, $"Proposal.{asked}", "Proposal.Bootstrap"));
        probe.Use(State.FirstFilter ?? Worthwhile(ProposalAt(start, random.Child(0)), Options.Particles), start);
        var feasible = SearchStart.Feasible(probe, start, schedule.DearestPass, random.Child(1));
        State.Evolution = Afresh(feasible, random.Child(2), options.Roughness);
        return feasible;
    }

    private EvolutionState Afresh(Point start, RandomStream random, double roughness = 0)
    {
        var distribution = new SearchWidths(probe, start, random.Child(0), roughness).First();
        var center = probe.Repeat(start.Unconstrained, random.Child(1));
        var noise = double.IsFinite(center.Noise) ? center.Noise : 1;
        return new EvolutionState(distribution, probe.Filter, [], noise, 0, center.Mean, probe.Work);
    }

    /// <summary>
    /// Takes a larger filter once this one has given what it can. The last one gets twice the patience.
    /// </summary>
    private Outcome Review(Outcome outcome, bool isDying, RandomStream random)
    {
        var (state, point) = outcome;
        if (isDying && schedule.MoreParticles(state with { Noise = double.PositiveInfinity }) is { } needed)
            return new Outcome(Grown(state, needed, point, random), point);

        var more = schedule.MoreParticles(state);
        var patience = more is null && state.Noise > 0 ? 2 : 1;
        if (!EvolutionSchedule.HasSettled(state, patience * schedule.Window))
            return outcome;

        WorkToFirstStall ??= state.Work;
        if (options.IsCoarse)
            return outcome with { IsOver = true };

        var widths = new SearchWidths(probe, point, random.Child(2));
        if (widths.Escape(random.Child(3)) is { } higher)
            return new Outcome(Afresh(higher, random.Child(4)), higher);
        if (more is not { } particles)
            return outcome with { IsOver = true };
        var renewed = state with { Distribution = widths.Renewed(state.Distribution) };
        return new Outcome(Grown(renewed, particles, point, random), point);
    }

    private EvolutionState Grown(EvolutionState state, int particles, Point near, RandomStream random)
    {
        // Another proposal costs more for each particle, or less, so it starts with the present number.
        var proposal = ProposalAt(near, random.Child(0));
        probe.Use(Worthwhile(proposal, proposal == state.Filter.Proposal ? particles : state.Filter.Particles), near);
        var noise = probe.Repeat(near.Unconstrained, random.Child(1)).Noise;
        return state with { Filter = probe.Filter, Heights = [], Noise = double.IsFinite(noise) ? noise : state.Noise };
    }

    /// <summary>
    /// A filter that spent most of its work on overhead could have more particles for next to nothing.
    /// </summary>
    private static FilterSize Worthwhile(Proposal proposal, int particles) =>
        new(proposal, Math.Max(particles, PassCost.OverheadOf(proposal)));

    private Proposal ProposalAt(Point point, RandomStream random) =>
        Options.Proposal ?? FilterTuning.BestProposal(probe, point, random);

    private sealed record Outcome(EvolutionState State, Point Point)
    {
        public bool IsOver { get; init; }
    }
}
