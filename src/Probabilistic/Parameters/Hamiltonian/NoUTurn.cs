using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>What came of a trajectory.</summary>
/// <param name="To">The draw.</param>
/// <param name="Acceptance">The mean chance that Metropolis–Hastings would have given its points.</param>
/// <param name="Steps">The gradients that it took.</param>
/// <param name="IsDivergent">Whether the integrator broke down.</param>
internal sealed record HamiltonianMove(Evaluation To, double Acceptance, int Steps, bool IsDivergent);

/// <summary>
/// One move of the no-U-turn sampler (Hoffman and Gelman 2014), in the multinomial form of Betancourt (2017). The
/// trajectory doubles, forwards or backwards, until its ends approach each other.
/// </summary>
/// <param name="target">A trajectory diverges where this gives no gradient.</param>
/// <param name="metric">The coordinates in which the momentum is standard.</param>
/// <param name="stepSize">The leapfrog's step.</param>
/// <param name="random">The random numbers.</param>
internal sealed class NoUTurn(Func<double[], Evaluation> target, Metric metric, double stepSize, RandomSequence random)
{
    private const double DivergentError = 1000;

    private double firstEnergy;
    private double acceptances;
    private int steps;
    private bool isDivergent;

    public HamiltonianMove Move(Evaluation from, int mostDoublings)
    {
        var first = new PhasePoint(from, [.. from.Position.Select(_ => random.Normal())], metric.Force(from.Gradient!));
        firstEnergy = first.Energy;
        var whole = new Stretch(first, first, first.Momentum, from, 0);
        for (var depth = 0; depth < mostDoublings; depth++)
        {
            var isForward = random.Uniform() < 0.5;
            if (Build(whole.End(isForward), isForward, depth) is not { } added)
                break;

            // Favouring the new half takes the draw further from where it began.
            var draw = random.Uniform() < Math.Exp(added.LogWeight - whole.LogWeight) ? added.Draw : whole.Draw;
            (whole, var hasTurned) = Join(whole, added, isForward, draw);
            if (hasTurned)
                break;
        }

        return new HamiltonianMove(whole.Draw, acceptances / steps, steps, isDivergent);
    }

    /// <summary>The next 2^depth points. Null if they diverge, or turn back within themselves.</summary>
    private Stretch? Build(PhasePoint from, bool isForward, int depth)
    {
        if (depth == 0)
            return Step(from, isForward);
        if (Build(from, isForward, depth - 1) is not { } near)
            return null;
        if (Build(near.End(isForward), isForward, depth - 1) is not { } far)
            return null;
        var draw = random.Uniform() * (1 + Math.Exp(near.LogWeight - far.LogWeight)) < 1 ? far.Draw : near.Draw;
        var (joined, hasTurned) = Join(near, far, isForward, draw);
        return hasTurned ? null : joined;
    }

    private Stretch? Step(PhasePoint from, bool isForward)
    {
        steps++;
        var next = Leapfrog(from, isForward ? stepSize : -stepSize);
        var error = next?.Energy - firstEnergy ?? double.NaN;
        if (next is null || !(error < DivergentError))
        {
            isDivergent = true;
            return null;
        }

        acceptances += Math.Min(1, Math.Exp(-error));
        return new Stretch(next, next, next.Momentum, next.At, -error);
    }

    private PhasePoint? Leapfrog(PhasePoint from, double step)
    {
        var halfway = Plus(from.Momentum, from.Force, step / 2);
        if (target(Plus(from.At.Position, metric.Velocity(halfway), step)) is not { Gradient: { } gradient } at)
            return null;
        var force = metric.Force(gradient);
        return new PhasePoint(at, Plus(halfway, force, step / 2), force);
    }

    /// <summary>A turn can hide at the seam, so each half is also tested with the nearest point of the other.</summary>
    private static (Stretch Joined, bool HasTurned) Join(Stretch old, Stretch added, bool isForward, Evaluation draw)
    {
        var (early, late) = isForward ? (old, added) : (added, old);
        var logWeight = Statistics.LogMeanExp([early.LogWeight, late.LogWeight]) + Math.Log(2);
        var joined = new Stretch(early.First, late.Last, Plus(early.Momenta, late.Momenta), draw, logWeight);
        var hasTurned =
            HasTurned(early.First, late.Last, joined.Momenta)
            || HasTurned(early.First, late.First, Plus(early.Momenta, late.First.Momentum))
            || HasTurned(early.Last, late.Last, Plus(late.Momenta, early.Last.Momentum));
        return (joined, hasTurned);
    }

    private static bool HasTurned(PhasePoint first, PhasePoint last, double[] momenta) =>
        Statistics.Dot(first.Momentum, momenta) <= 0 || Statistics.Dot(last.Momentum, momenta) <= 0;

    private static double[] Plus(double[] left, double[] right, double factor = 1)
    {
        var sum = new double[left.Length];
        for (var index = 0; index < sum.Length; index++)
            sum[index] = left[index] + factor * right[index];
        return sum;
    }

    private sealed record PhasePoint(Evaluation At, double[] Momentum, double[] Force)
    {
        public double Energy => Statistics.Dot(Momentum, Momentum) / 2 - At.LogPosterior;
    }

    /// <summary>
    /// Consecutive points: the ends in time, the sum of their momenta, one drawn by weight, and all their weight.
    /// </summary>
    private sealed record Stretch(
        PhasePoint First,
        PhasePoint Last,
        double[] Momenta,
        Evaluation Draw,
        double LogWeight
    )
    {
        public PhasePoint End(bool isForward) => isForward ? Last : First;
    }
}
