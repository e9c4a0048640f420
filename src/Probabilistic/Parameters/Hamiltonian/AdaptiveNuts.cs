using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>What a chain of the no-U-turn sampler has adapted.</summary>
internal sealed class HamiltonianState
{
    public required Metric Metric { get; set; }

    public required StepSize Step { get; set; }

    /// <summary>The warm-up's draws, while the metric is being estimated.</summary>
    public List<Evaluation> History { get; set; } = [];

    /// <summary>A first guess: no coordinate moves further than its gradient allows.</summary>
    public static HamiltonianState From(Evaluation start)
    {
        static double Scale(double position, double gradient) =>
            Math.Min(Math.Max(Math.Abs(position), 1), 1 / Math.Abs(gradient));
        return new() { Metric = new([.. start.Position.Zip(start.Gradient!, Scale)], []), Step = StepSize.From(0.5) };
    }
}

/// <summary>The no-U-turn sampler, which adapts its step and its metric in warm-up, and never after.</summary>
internal sealed record AdaptiveNuts(Func<double[], Evaluation> Target, int WarmUp, double WantedAcceptance)
{
    public const int StandardDoublings = 10;

    // The end of the warm-up is for the step alone.
    private const double ShareForMetric = 0.8;

    // Long trajectories are wasted while the metric is still poor.
    private const int EarlyDoublings = 7;

    public int MostDoublings { get; init; } = StandardDoublings;

    public bool AdaptsMetric { get; init; } = true;

    public HamiltonianMove Move(Evaluation from, HamiltonianState state, int done, RandomSequence random)
    {
        var isWarm = done >= WarmUp;
        var isEarly = AdaptsMetric && done < WarmUp / 4;
        var sampler = new NoUTurn(Target, state.Metric, isWarm ? state.Step.Settled : state.Step.Present, random);
        var move = sampler.Move(from, isEarly ? Math.Min(EarlyDoublings, MostDoublings) : MostDoublings);
        if (isWarm)
            return move;
        state.Step = state.Step.After(move.Acceptance, WantedAcceptance);
        if (AdaptsMetric)
            AdaptMetric(state, move.To, done + 1);
        return move;
    }

    /// <summary>From the later half of the draws so far, at intervals that grow.</summary>
    private void AdaptMetric(HamiltonianState state, Evaluation draw, int done)
    {
        const int FirstInterval = 10;
        var last = (int)(ShareForMetric * WarmUp);
        if (done > last || last < FirstInterval)
            return;
        state.History.Add(draw);
        if (done < last && state.Step.Count < Math.Max(FirstInterval, done / 4))
            return;
        state.Metric = state.Metric.Adapted(state.History[(state.History.Count / 2)..]);
        state.Step = StepSize.From(Math.Clamp(state.Step.Settled, 1e-3, 1));
        if (done == last)
            state.History = [];
    }
}
