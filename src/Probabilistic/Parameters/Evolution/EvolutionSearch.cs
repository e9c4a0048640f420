using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// An evolution strategy on the log-likelihood. Its points stay far enough apart to be ranked through the filter's
/// noise, and the filter grows each time the search stalls, until they lie within a standard error of the maximum.
/// </summary>
internal sealed class EvolutionSearch : Search
{
    private const double LeastScatter = 1.8;
    private const double Widening = 1.1;
    private const double Memory = 0.7;
    private const int AveragedGenerations = 10;

    private readonly LikelihoodSearch options;
    private readonly Objective objective;
    private readonly EvolutionSchedule schedule;

    public EvolutionSearch(SearchSetting setting, SearchState state, LikelihoodSearch options)
        : base(setting, state)
    {
        objective = new Objective(setting);
        this.options = options;
        schedule = new EvolutionSchedule(objective, options.Effort * LikelihoodSearch.StandardWork);
    }

    public override bool KnowsTotal => false;

    public override string Description =>
        Invariant($"Evolution strategy on the likelihood, {Done} generations")
        + (State.Evolution is { Noise: > 0 } evolution ? $", ending at {evolution.Filter}" : "");

    public override Point Estimate
    {
        get
        {
            if (State.Evolution is not { Noise: > 0 } evolution)
                return State.Trace[^1];
            if (evolution.HasFallenBack)
                return State.Trace[evolution.BestIterate];
            var averaged = Math.Clamp(evolution.LogLikelihoods.Length / 2, 1, AveragedGenerations);
            return IterateAverage.Mean([.. State.Trace.TakeLast(averaged)], Space);
        }
    }

    public override bool IsStillRising => State.Evolution is { } evolution && schedule.IsRising(evolution);

    public override double Work => State.Evolution?.Work ?? 0;

    /// <summary>What a coarse search would have taken.</summary>
    public double? WorkToFirstStall => State.WorkToFirstStall;

    public override Matrix<double>? Shape => State.Evolution?.Distribution.Root();

    protected override Point Step(Point current, RandomStream random)
    {
        if (State.Evolution is not { } last)
            return Begin(current, random);
        objective.Use(last.Filter, current);
        var workBefore = objective.Work;

        var normals = last.Distribution.Normals(random.Child(0));
        double[][] points = [.. normals.Select(last.Distribution.At)];
        var logLikelihoods = objective.Compare(points, random.Child(1));
        var center = objective.Repeat(last.Distribution.Mean, random.Child(2), schedule.RunsAtMean);

        var state = Noted(last, center, logLikelihoods);
        state = state with { Distribution = Adapted(state, normals, logLikelihoods) };
        var next = state.Noise > 0 ? state.Distribution.Mean : Highest(points, logLikelihoods, last.Best);
        var reached = (next is null ? null : objective.Target.PointAt(next)) ?? current;

        var isDying = double.IsInfinity(center.Noise) && !objective.Target.IsExactAt(current);
        var outcome = Review(new Outcome(state, reached), isDying, random.Child(3));
        State.Evolution = outcome.State with { Work = last.Work + objective.Work - workBefore };
        State.HasConverged = outcome.IsOver || schedule.IsSpent(State.Evolution);
        return outcome.Point;
    }

    private static double[]? Highest(double[][] points, double[] logLikelihoods, double toBeat) =>
        logLikelihoods.Max() > toBeat ? points[Array.IndexOf(logLikelihoods, logLikelihoods.Max())] : null;

    /// <summary>
    /// The highest of many noisy figures is a lucky one, so only what a point has surely reached counts. Where some
    /// runs die, the others say little of that.
    /// </summary>
    private static double Surely(RepeatedEstimate center, double noise) =>
        double.IsFinite(center.Mean) ? center.Mean - 2 * noise : center.Log - 10 * (1 + noise);

    private EvolutionState Noted(EvolutionState last, RepeatedEstimate center, double[] logLikelihoods)
    {
        double Blended(double old, double fresh) =>
            double.IsFinite(fresh) ? Math.Sqrt(double.Lerp(fresh * fresh, old * old, Memory)) : old;
        var scatter = Scatter(logLikelihoods);

        var reached = center.Noise == 0 ? logLikelihoods.Max() : Surely(center, Blended(last.Noise, center.Noise));
        return last with
        {
            LogLikelihoods = double.IsFinite(center.Mean) ? [.. last.LogLikelihoods, center.Mean] : last.LogLikelihoods,
            Noise = center.Noise == 0 ? 0 : Blended(last.Noise, center.Noise),
            Scatter = last.LogLikelihoods.Length == 0 ? scatter : Blended(last.Scatter, scatter),
            Best = Math.Max(last.Best, reached),
            BestIterate = reached > last.Best ? Done : last.BestIterate,
        };
    }

    /// <summary>
    /// The sd of normal log-likelihoods with the same better half. The worse half may hold failures and cliffs.
    /// </summary>
    private static double Scatter(double[] logLikelihoods)
    {
        double[] better =
        [
            .. logLikelihoods.Where(double.IsFinite).OrderDescending().Take(logLikelihoods.Length / 2 + 1),
        ];
        return better.Length < 2 ? 0 : (better[..^1].Average() - better[^1]) * Math.Sqrt(Math.PI / 2);
    }

    private static SearchDistribution Adapted(EvolutionState state, Vector<double>[] normals, double[] logLikelihoods)
    {
        var isLostInNoise =
            state.Scatter < LeastScatter * state.Noise
            && logLikelihoods.Count(double.IsFinite) > logLikelihoods.Length / 2;
        return state.Distribution.Updated(normals, logLikelihoods, leastGrowth: isLostInNoise ? Widening : 0);
    }

    private Point Begin(Point start, RandomStream random)
    {
        if (Options.Proposal is { } asked && asked != Proposal.Bootstrap)
            objective.Target.WithEngine(engine =>
                asked.Maker()!(engine.Recorded(start.Values, $"Proposal.{asked}", "Proposal.Bootstrap"))
            );
        objective.Use(State.FirstFilter ?? Worthwhile(ProposalAt(start, random.Child(0)), Options.Particles), start);
        var feasible = SearchStart.Feasible(objective, start, schedule.MostCostOfPass, random.Child(1));
        State.Evolution = Afresh(feasible, random.Child(2), options.Roughness);
        return feasible;
    }

    private EvolutionState Afresh(Point start, RandomStream random, double roughness = 0)
    {
        var distribution = new SearchWidths(objective, start, random.Child(0), roughness).First();
        var center = objective.Repeat(start.Unconstrained, random.Child(1));
        var noise = double.IsFinite(center.Noise) ? center.Noise : 1;
        return new EvolutionState(distribution, objective.Filter, [], noise, 0, Surely(center, noise), objective.Work)
        {
            BestIterate = Done + 1,
        };
    }

    /// <summary>
    /// Takes a larger filter once this one has given what it can. The last one gets twice the patience.
    /// </summary>
    private Outcome Review(Outcome outcome, bool isDying, RandomStream random)
    {
        var (state, point) = outcome;
        if (isDying && schedule.MoreParticles(state with { Noise = double.PositiveInfinity }, point) is { } needed)
            return new Outcome(Grown(state, needed, point, random), point);

        var more = schedule.MoreParticles(state, point);
        var patience = more is null && state.Noise > 0 ? 2 : 1;
        if (!EvolutionSchedule.HasSettled(state, patience * schedule.Window))
            return outcome;

        State.WorkToFirstStall ??= state.Work;
        if (options.IsCoarse)
            return outcome with { IsOver = true };

        var widths = new SearchWidths(objective, point, random.Child(2));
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
        objective.Use(
            Worthwhile(proposal, proposal == state.Filter.Proposal ? particles : state.Filter.Particles),
            near
        );
        var noise = objective.Repeat(near.Unconstrained, random.Child(1)).Noise;
        return state with
        {
            Filter = objective.Filter,
            LogLikelihoods = [],
            Noise = double.IsFinite(noise) ? noise : state.Noise,
        };
    }

    /// <summary>
    /// A filter that spent most of its work on overhead could have more particles for next to nothing.
    /// </summary>
    private static FilterSize Worthwhile(Proposal proposal, int particles) =>
        new(proposal, Math.Max(particles, PassCost.OverheadOf(proposal)));

    private Proposal ProposalAt(Point point, RandomStream random) =>
        Options.Proposal ?? objective.Tuner.BestProposal(Setting.Target, point, random);

    private sealed record Outcome(EvolutionState State, Point Point)
    {
        public bool IsOver { get; init; }
    }
}
