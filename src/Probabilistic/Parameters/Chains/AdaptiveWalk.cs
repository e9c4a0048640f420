using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// A proposed position on the unconstrained scale, and the log of the reverse proposal's density over the forward
/// one's.
/// </summary>
internal readonly record struct Candidate(double[] Unconstrained, double LogRatio, int Kind, double SquaredJump);

/// <summary>
/// A Metropolis–Hastings proposal for some coordinates that tunes itself in warm-up, and never after. It first finds
/// each coordinate's scale alone, then mixes a random walk with the history's covariance and fresh draws from a
/// Student distribution fitted to it, in proportion to how far each moves the chain. Fresh draws cross a straight ridge
/// at once.
/// </summary>
internal sealed class AdaptiveWalk(WalkState state, int[] coordinates, int warmUp)
{
    private const int Walking = 0;
    private const int Fresh = 1;

    private const double FreshWidth = 1.15;

    private int Count => coordinates.Length;

    public static WalkState Begin(Point start, int[] coordinates) =>
        new()
        {
            Steps =
            [
                .. coordinates.Select(index =>
                    start.Bounds[index].IsBounded ? 0.5 : 0.1 * Math.Max(Math.Abs(start.Unconstrained[index]), 0.1)
                ),
            ],
        };

    public Candidate From(double[] unconstrained, RandomSequence random)
    {
        if (Count == 0)
            return new([.. unconstrained], 0, Walking, 0);
        if (state.Normal is not { } normal)
            return OneCoordinate(unconstrained, random);

        var from = Own(unconstrained);
        var student = new StudentProposal(normal, FreshWidth);
        var kind = random.Uniform() < state.FreshShare ? Fresh : Walking;
        var to = kind == Fresh ? student.Draw(random) : Walked(normal with { Mean = from }, random);
        var jump = (normal with { Mean = from }).Whiten(to);
        double[] moved = [.. unconstrained];
        foreach (var (index, value) in coordinates.Zip(to))
            moved[index] = value;
        var logRatio = kind == Fresh ? student.LogDensity(from) - student.LogDensity(to) : 0;
        return new(moved, logRatio, kind, Statistics.Dot(jump, jump));
    }

    private double[] Own(double[] unconstrained) => [.. coordinates.Select(index => unconstrained[index])];

    private Candidate OneCoordinate(double[] unconstrained, RandomSequence random)
    {
        double[] moved = [.. unconstrained];
        var chosen = (int)(random.Uniform() * Count);
        moved[coordinates[chosen]] += state.Steps[chosen] * random.Normal();
        return new(moved, 0, chosen, 0);
    }

    /// <summary>
    /// Its length varies, so that it can still move where the posterior is narrower than its covariance says.
    /// </summary>
    private double[] Walked(NormalFit about, RandomSequence random)
    {
        var length = state.Scale * 2.38 / Math.Sqrt(Count) * Math.Exp(0.35 * random.Normal());
        return about.Colour(Array.ConvertAll(random.Normals(Count), step => length * step));
    }

    /// <summary>
    /// Takes in one warm-up move: the chance that it had of being accepted, and where the chain now is.
    /// </summary>
    public void Adapt(Candidate candidate, double chance, double[] unconstrained)
    {
        if (Count == 0)
            return;
        state.History.Add(Own(unconstrained));
        var done = state.History.Count;
        if (state.Normal is null)
        {
            state.Steps[candidate.Kind] *= Math.Exp((chance - 0.3) * 2 / Math.Sqrt(1 + 0.3 * done / Count));
        }
        else
        {
            if (candidate.Kind == Walking)
                state.Scale = Math.Clamp(state.Scale * Math.Exp((chance - (0.14 + 0.14 / Count)) * 0.1), 0.05, 2);
            for (var index = 0; index < state.Gains.Length; index++)
                state.Gains[index] *= 1 - 4.0 / warmUp;
            state.Gains[2 * candidate.Kind] += chance * Math.Min(candidate.SquaredJump, 4 * Count);
            state.Gains[2 * candidate.Kind + 1]++;
        }

        var firstFit = Math.Max(Math.Min(warmUp / 5, 60 * Count), 10 * Count);
        var isDue = done % Math.Max(10, warmUp / 100) == 0 || done == warmUp;
        if (done >= firstFit && isDue)
            Refit();
        if (done == warmUp)
            state.History = [];
    }

    /// <summary>Forgets the first part of the history, in which the chain was still on its way.</summary>
    private void Refit()
    {
        var recent = state.History[(2 * state.History.Count / 5)..];
        var mean = WeightedSample.Of(recent).Means;

        // The former proposal counts for a few draws, which keeps a chain that has hardly moved from losing a direction.
        var former = state.Normal ?? new Metric(state.Steps, []).About(mean);
        var pseudoDraws = (former with { Mean = mean }).SigmaPoints(
            state.Normal is null ? 0.5 : Math.Min(state.Scale, 1)
        );
        double[] weights = [.. recent.Select(_ => 1.0), .. pseudoDraws.Select(_ => 2.5)];
        state.Normal = NormalFit.Of(WeightedSample.Of([.. recent, .. pseudoDraws], weights));

        var walking = (state.Gains[0] + 0.1) / (state.Gains[1] + 1);
        var fresh = state.Gains[2] / (state.Gains[3] + 1);
        state.FreshShare = Math.Clamp(fresh / (fresh + walking), 0.1, 0.8);
    }
}
