using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>What a chain of the no-U-turn sampler has learnt.</summary>
internal sealed class HamiltonianState
{
    public required Metric Metric { get; set; }

    public required StepSize Step { get; set; }

    /// <summary>The warm-up's draws, while the metric is being learnt.</summary>
    public List<Slope> History { get; set; } = [];

    /// <summary>A first guess: no coordinate moves further than its slope allows.</summary>
    public static HamiltonianState From(Slope start)
    {
        static double Scale(double position, double slope) =>
            Math.Min(Math.Max(Math.Abs(position), 1), 1 / Math.Abs(slope));
        return new() { Metric = new([.. start.Position.Zip(start.Gradient, Scale)], []), Step = StepSize.From(0.5) };
    }
}

/// <summary>The no-U-turn sampler, which learns its step and its metric in warm-up, and never after.</summary>
internal sealed record AdaptiveNuts(Func<double[], Slope?> Target, int WarmUp, double WantedAcceptance)
{
    public const int StandardDoublings = 10;

    // The end of the warm-up is for the step alone.
    private const double ShareForMetric = 0.8;

    // Long trajectories are wasted while the metric is still poor.
    private const int EarlyDoublings = 7;

    public int MostDoublings { get; init; } = StandardDoublings;

    /// <summary>
    /// If above 0, every trajectory after warm-up doubles once more than this, and so has a known cost.
    /// </summary>
    public int FreeDoublings { get; init; }

    public bool LearnsMetric { get; init; } = true;

    public HamiltonianMove Move(Slope from, HamiltonianState state, int done, RandomSequence random)
    {
        var isWarm = done >= WarmUp;
        var isEarly = LearnsMetric && done < WarmUp / 4;
        var sampler = new NoUTurn(Target, state.Metric, isWarm ? state.Step.Settled : state.Step.Present, random)
        {
            FreeDoublings = isWarm ? FreeDoublings : 0,
        };
        var doublings = isWarm && FreeDoublings > 0 ? FreeDoublings + 1 : MostDoublings;
        var move = sampler.Move(from, isEarly ? Math.Min(EarlyDoublings, doublings) : doublings);
        if (isWarm)
            return move;
        state.Step = state.Step.After(move.Acceptance, WantedAcceptance);
        if (LearnsMetric)
            LearnMetric(state, move.To, done + 1);
        return move;
    }

    /// <summary>From the later half of the draws so far, at intervals that grow.</summary>
    private void LearnMetric(HamiltonianState state, Slope draw, int done)
    {
        const int FirstInterval = 10;
        var last = (int)(ShareForMetric * WarmUp);
        if (done > last || last < FirstInterval)
            return;
        state.History.Add(draw);
        if (done < last && state.Step.Count < Math.Max(FirstInterval, done / 4))
            return;
        state.Metric = state.Metric.Learnt(state.History[(state.History.Count / 2)..]);
        state.Step = StepSize.From(Math.Clamp(state.Step.Settled, 1e-3, 1));
        if (done == last)
            state.History = [];
    }
}
