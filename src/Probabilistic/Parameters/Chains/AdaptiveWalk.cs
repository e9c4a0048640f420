using MathNet.Numerics.LinearAlgebra;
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
/// at once; for a curved one, where the likelihood is costly, a fitted triangular map gives a third kind of move.
/// </summary>
internal sealed class AdaptiveWalk(WalkState state, int[] coordinates, int warmUp)
{
    private const int Walking = 0;
    private const int Fresh = 1;
    private const int OnMap = 2;
    private const double Freedom = 5;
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

    /// <summary>For a known mean and covariance, whose Cholesky factor is diag(scales) × factor.</summary>
    public static WalkState About(double[] mean, double[] scales, double[][] factor) =>
        new()
        {
            Mean = mean,
            Factor = [.. factor.Zip(scales, (row, scale) => Array.ConvertAll(row, entry => scale * entry))],
            FreshShare = 0.5,
        };

    public Candidate From(double[] unconstrained, RandomSequence random)
    {
        if (Count == 0)
            return new([.. unconstrained], 0, Walking, 0);
        if (state.Factor.Length == 0)
            return OneCoordinate(unconstrained, random);
        if (state.Map is { } map && random.Uniform() < state.MapShare)
            return FromMap(map, unconstrained, random);
        return random.Uniform() < state.FreshShare
            ? FreshDraw(unconstrained, random)
            : RandomWalk(unconstrained, random);
    }

    private Candidate OneCoordinate(double[] unconstrained, RandomSequence random)
    {
        double[] moved = [.. unconstrained];
        var chosen = (int)(random.Uniform() * Count);
        moved[coordinates[chosen]] += state.Steps[chosen] * random.Normal();
        return new(moved, 0, chosen, 0);
    }

    private Candidate FromMap(MapMixture map, double[] unconstrained, RandomSequence random)
    {
        var (moved, _) = MapProposal.From(map).Propose(unconstrained, logWeight: 0, random);
        var logRatio = map.LogDensity(unconstrained) - map.LogDensity(moved);
        if (!double.IsFinite(logRatio))
            return new([.. unconstrained], double.NegativeInfinity, OnMap, 0);
        return new(moved, logRatio, OnMap, SquaredDistance(Whitened(unconstrained), Whitened(moved)));
    }

    private Candidate FreshDraw(double[] unconstrained, RandomSequence random)
    {
        var logPrecision = Samplers.LogGamma(Freedom / 2, random.Stream(), 0);
        var length = FreshWidth * Math.Exp(0.5 * (Math.Log(Freedom / 2) - logPrecision));
        var from = Whitened(unconstrained);
        double[] to = [.. from.Select(_ => length * random.Normal())];
        return new(Unwhitened(to, unconstrained), LogStudent(from) - LogStudent(to), Fresh, SquaredDistance(from, to));
    }

    /// <summary>
    /// Its length varies, so that it can still move where the posterior is narrower than its covariance says.
    /// </summary>
    private Candidate RandomWalk(double[] unconstrained, RandomSequence random)
    {
        var length = state.Scale * 2.38 / Math.Sqrt(Count) * Math.Exp(0.35 * random.Normal());
        var from = Whitened(unconstrained);
        double[] to = [.. from.Select(position => position + length * random.Normal())];
        return new(Unwhitened(to, unconstrained), 0, Walking, SquaredDistance(from, to));
    }

    /// <summary>The coordinates that this walk does not move come from <paramref name="unconstrained"/>.</summary>
    private double[] Unwhitened(double[] whitened, double[] unconstrained)
    {
        double[] moved = [.. unconstrained];
        for (var row = 0; row < Count; row++)
            moved[coordinates[row]] = state.Mean[row] + Dot(state.Factor[row], whitened, row + 1);
        return moved;
    }

    /// <summary>Fits the map afresh now and then in warm-up. Only for a walk on all coordinates.</summary>
    public void LearnMap(Interval[] bounds)
    {
        const int Refits = 20;
        const int FewestCoordinates = 2;
        const int PointsPerCoordinate = 15;
        var done = state.History.Count;
        if (Count < FewestCoordinates || state.Factor.Length == 0 || done % Math.Max(50, warmUp / Refits) != 0)
            return;

        // A point that the chain kept for several moves is one point, with the weight of them all.
        var stays = state.History.Skip(done / 4).GroupBy(point => (point[0], point[^1])).ToArray();
        if (stays.Length < PointsPerCoordinate * Count)
            return;
        var sample = WeightedSample.Of(
            [.. stays.Select(stay => stay.First())],
            stays.Select(stay => (double)stay.Count())
        );
        if (MapFitting.CanFit(sample))
            state.Map = MapFitting.Fit(sample, bounds, (count, job) => [.. Enumerable.Range(0, count).Select(job)]);
    }

    /// <summary>
    /// Takes in one warm-up move: the chance that it had of being accepted, and where the chain now is.
    /// </summary>
    public void Adapt(Candidate candidate, double chance, double[] unconstrained)
    {
        if (Count == 0)
            return;
        state.History.Add([.. coordinates.Select(index => unconstrained[index])]);
        var done = state.History.Count;
        if (state.Factor.Length == 0)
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

    private static double SquaredDistance(double[] from, double[] to) =>
        from.Zip(to, (first, second) => (first - second) * (first - second)).Sum();

    private double Gain(int kind) => state.Gains[2 * kind] / (state.Gains[2 * kind + 1] + 1);

    private static double Dot(double[] left, double[] right, int count) =>
        WeightedSample.Dot(left.AsSpan(0, count), right);

    private double LogStudent(double[] whitened) =>
        -0.5 * (Freedom + Count) * Math.Log(1 + Dot(whitened, whitened, Count) / (Freedom * FreshWidth * FreshWidth));

    private double[] Whitened(double[] unconstrained)
    {
        var whitened = new double[Count];
        for (var row = 0; row < Count; row++)
            whitened[row] =
                (unconstrained[coordinates[row]] - state.Mean[row] - Dot(state.Factor[row], whitened, row))
                / state.Factor[row][row];
        return whitened;
    }

    /// <summary>Forgets the first part of the history, in which the chain was still on its way.</summary>
    private void Refit()
    {
        var recent = Matrix<double>.Build.DenseOfRowArrays(state.History.Skip(2 * state.History.Count / 5));
        var mean = recent.ColumnSums() / recent.RowCount;
        var centered = recent.MapIndexed((_, column, value) => value - mean[column], Zeros.Include);

        // The former proposal counts for a few draws, which keeps a chain that has hardly moved from losing a
        // direction.
        var former =
            state.Factor.Length == 0
                ? Matrix<double>.Build.DenseOfDiagonalArray(state.Steps) / 2
                : Matrix<double>.Build.DenseOfRowArrays(state.Factor) * Math.Min(state.Scale, 1);
        var weight = 5.0 * Count;
        var covariance =
            (centered.TransposeThisAndMultiply(centered) + weight * former.TransposeAndMultiply(former))
            / (recent.RowCount + weight);
        covariance.SetDiagonal(covariance.Diagonal() * (1 + 1e-9) + 1e-280);
        state.Mean = [.. mean];
        state.Factor = covariance.Cholesky().Factor.ToRowArrays();

        double walking = (state.Gains[0] + 0.1) / (state.Gains[1] + 1);
        double fresh = Gain(Fresh);
        state.FreshShare = Math.Clamp(fresh / (fresh + walking), 0.1, 0.8);

        state.MapShare = Math.Clamp((Gain(OnMap) + 1e-3) / (Gain(OnMap) + Math.Max(fresh, walking) + 1e-3), 0.3, 0.85);
    }
}
