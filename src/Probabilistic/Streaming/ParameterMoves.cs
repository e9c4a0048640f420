using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Transport;

namespace Probabilistic.Streaming;

/// <summary>
/// Moves the values of a cloud by Metropolis–Hastings, as in SMC² (Chopin, Jacob and Papaspiliopoulos 2013). Each
/// proposal is filtered from the first reading on, which is exact, or else from a later <see cref="Origin"/>.
/// </summary>
/// <param name="cloud">The values to move.</param>
/// <param name="trials">Another cloud, for the proposals.</param>
/// <param name="readings">The stream's.</param>
/// <param name="pointAt">Gives the point at some unconstrained coordinates.</param>
internal sealed class ParameterMoves(
    ParameterCloud cloud,
    Lazy<ParameterCloud> trials,
    LiveReadings readings,
    Func<double[], Point> pointAt
)
{
    private const int MostMoves = 6;
    private const double LowAcceptance = 0.2;

    // Independent proposals are this much wider than the cloud, so that they cover its tails.
    private const double Widening = 1.2;

    public MoveOrigin? Origin { get; set; }

    /// <summary>The weight of each reading since the origin, but for the one that is being taken in.</summary>
    public List<double> Exponents { get; } = [];

    /// <summary>
    /// Moves until each value has moved about once, and returns the rounds, and the moves for each value.
    /// </summary>
    /// <param name="shape">A normal distribution like the target.</param>
    /// <param name="exponent">The weight that the latest reading has in the target.</param>
    /// <param name="mostRounds">What the budget allows.</param>
    /// <param name="random">The random numbers.</param>
    public (int Rounds, double Moved) Renew(NormalFit shape, double exponent, int mostRounds, RandomSequence random)
    {
        // A random walk takes over where few independent proposals are accepted, and shortens its steps likewise.
        double? stepSize = null;
        var moved = 0.0;
        var rounds = 0;
        while (rounds < Math.Min(MostMoves, mostRounds) && moved < 1)
        {
            var share = Move(shape, exponent, stepSize, random);
            moved += share;
            rounds++;
            if (share < LowAcceptance)
                stepSize = stepSize / 2 ?? 1.5 / Math.Sqrt(shape.Mean.Length);
        }

        return (rounds, moved);
    }

    /// <summary>Returns the share that moved. The kept estimates are never refreshed, which keeps the target.</summary>
    private double Move(NormalFit shape, double exponent, double? stepSize, RandomSequence random)
    {
        double[] Proposed(Point from)
        {
            var shocks = random.Normals(from.Free.Length);
            return stepSize is { } size
                ? [.. shape.Whiten(from.Free).Zip(shocks, (place, shock) => place + size * shock)]
                : Array.ConvertAll(shocks, shock => Widening * shock);
        }

        double LogRatio(ParameterCloud of, int index)
        {
            var point = of.Points[index];
            var logPrior = Origin?.LogPrior(point) ?? point.LogFreePrior;
            var whitened = shape.Whiten(point.Free);
            var logProposal = stepSize is null
                ? -0.5 * WeightedSample.Dot(whitened, whitened) / (Widening * Widening)
                : 0;
            return logPrior + of.LogEarlier[index] + exponent * of.LogIncrements[index] - logProposal;
        }

        var trial = Filtered(
            [.. cloud.Points.Select(point => pointAt(shape.Colour(Proposed(point))))],
            random.Stream()
        );
        var moved = 0;
        for (var index = 0; index < cloud.Points.Length; index++)
        {
            var threshold = Math.Log(random.Uniform());
            if (!trial.IsAlive[index] || !(threshold < LogRatio(trial, index) - LogRatio(cloud, index)))
                continue;
            cloud[index] = trial[index];
            moved++;
        }

        return (double)moved / cloud.Points.Length;
    }

    private ParameterCloud Filtered(Point[] points, RandomStream random)
    {
        var trial = trials.Value;
        trial.Restart(points, random, Origin);
        var first = readings.Count - Exponents.Count;
        foreach (var (offset, exponent) in Exponents.Index())
        {
            readings.AsOf(first + offset, () => trial.Take(predicts: false));
            trial.Settle(exponent);
        }

        trial.Take(predicts: false);
        return trial;
    }
}
