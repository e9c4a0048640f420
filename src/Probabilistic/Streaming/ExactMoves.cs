using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Transport;

namespace Probabilistic.Streaming;

/// <summary>
/// Moves the values of a cloud by Metropolis–Hastings, with each proposal filtered from the first reading on, as in SMC²
/// (Chopin, Jacob and Papaspiliopoulos 2013). The kept estimates are never refreshed, which makes that exact.
/// </summary>
/// <param name="cloud">The values to move.</param>
/// <param name="trial">Another cloud, for the proposals.</param>
/// <param name="readings">The stream's.</param>
/// <param name="firstCount">How many had arrived when the cloud took its first.</param>
/// <param name="pointAt">Gives the point at some unconstrained coordinates.</param>
internal sealed class ExactMoves(
    ParameterCloud cloud,
    ParameterCloud trial,
    LiveReadings readings,
    long firstCount,
    Func<double[], Point> pointAt
)
{
    // Independent proposals are this much wider than the cloud, so that they cover its tails.
    private const double Widening = 1.2;

    /// <summary>Tries one move of each value, and returns the share that moved.</summary>
    /// <param name="shape">A normal distribution like the target.</param>
    /// <param name="exponent">The weight that the latest reading has in the target.</param>
    /// <param name="stepSize">That of a random walk in the shape's units, or null for independent proposals.</param>
    /// <param name="random">The random numbers.</param>
    public double Move(NormalFit shape, double exponent, double? stepSize, RandomSequence random)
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
            var logLikelihood = of.Filters[index].LogLikelihood - (1 - exponent) * of.LogIncrements[index];
            var whitened = shape.Whiten(point.Free);
            var logProposal = stepSize is null
                ? -0.5 * WeightedSample.Dot(whitened, whitened) / (Widening * Widening)
                : 0;
            return point.LogFreePrior + logLikelihood - logProposal;
        }

        trial.Restart([.. cloud.Points.Select(point => pointAt(shape.Colour(Proposed(point))))], random.Stream());
        for (var count = firstCount; count <= readings.Count; count++)
            readings.AsOf(count, () => trial.Take(predicts: false));
        var moved = 0;
        for (var index = 0; index < cloud.Points.Length; index++)
        {
            var threshold = Math.Log(random.Uniform());
            if (!trial.IsAlive[index] || !(threshold < LogRatio(trial, index) - LogRatio(cloud, index)))
                continue;
            cloud.Set(index, trial.Points[index], trial.Filters[index].Save(), trial.LogIncrements[index]);
            moved++;
        }

        return (double)moved / cloud.Points.Length;
    }
}
