using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// Chains on an improper posterior can look healthy, whether they rest on a local mode or against the largest number.
/// So this walks far out along each parameter that has a flat prior, to see that the mass there dies away.
/// </summary>
internal sealed class ImproperCheck
{
    private const int Particles = 256;
    private const int FewestDistinct = 10;
    private const int MostDraws = 200;

    // Nothing further out can make up for such a fall, before the numbers overflow.
    private const double HopelessFall = 300;

    // Draws that have spread so far beyond the size of their start were held by rounding alone.
    private const double RunawaySpread = 1e12;

    private const double Growth = 4;
    private const double FurthestSds = 5000;
    private const double LeastShareOfSize = 0.01;
    private const double FurthestLog = 300;
    private const int MostClimbed = 8;

    private readonly Target target;
    private readonly Point[] draws;
    private readonly WeightedSample sample;
    private readonly RandomStream random;

    private ImproperCheck(Target target, Point[] draws, RandomStream random)
    {
        this.target = target;
        this.draws = draws;
        this.random = random;
        sample = WeightedSample.Of([.. draws.Select(draw => draw.Unconstrained)]);
    }

    /// <summary>
    /// The names for each chain, which is checked by itself, so that merged chains warn as one run of them does.
    /// </summary>
    public static string[][] Of(Job job, Target target, ChainRecord[] records)
    {
        var space = target.Space;
        if (space.Improper.Length == 0)
            return [];
        target = target.With(new FilterSize(Proposal.Bootstrap, Particles));
        string[] NamesOf(ChainRecord record)
        {
            var draws = record.Spaced(space, MostDraws);
            var check = new ImproperCheck(target, draws, job.Random.Child(record.Index).Child(-3));
            return [.. space.Improper.Where(check.IsImproper).Select(index => space.Names[index])];
        }

        return Workers.Map(records.Length, job.Threads, place => NamesOf(records[place]));
    }

    private bool IsImproper(int index) =>
        HasRunAway(index) || (HasMoved(index) && Directions(index).Any(direction => KeepsItsMass(index, direction)));

    /// <summary>A short or stuck chain gives no scale to walk by.</summary>
    private bool HasMoved(int index) => sample.Columns[index].Distinct().Count() >= FewestDistinct;

    private bool HasRunAway(int index)
    {
        var size = Math.Max(Math.Abs(target.Space.Start.Values[index]), 1);
        var values = draws.Select(draw => draw.Values[index]).ToArray();
        return values.Max() - values.Min() > RunawaySpread * size;
    }

    /// <summary>
    /// Both ways along the parameter alone, and with the others following it as they do in the draws.
    /// </summary>
    private IEnumerable<double[]> Directions(int index)
    {
        double[] alone = [.. sample.Columns.Select((_, coordinate) => coordinate == index ? 1.0 : 0)];
        double[] followed = [.. sample.Columns.Select((_, coordinate) => Regression(coordinate, index).Slope)];
        return new[] { alone, followed }.SelectMany(direction =>
            new[] { direction, [.. direction.Select(step => -step)] }
        );
    }

    private (double Slope, double Scatter) Regression(int coordinate, int index)
    {
        var factor = NormalFit
            .Of(
                WeightedSample.Of([
                    .. draws.Select(draw => new[] { draw.Unconstrained[index], draw.Unconstrained[coordinate] }),
                ])
            )
            .Factor;
        return (factor[1][0] / factor[0][0], factor[1][1]);
    }

    /// <summary>The mass for each tenfold of distance must fall, and end below that of the draws themselves.</summary>
    private bool KeepsItsMass(int index, double[] direction)
    {
        var origin = draws[^1].Unconstrained;
        var sd = sample.Sd(index);
        var furthest = draws[^1].Bounds[index].IsBounded
            ? FurthestLog
            : FurthestSds * Math.Max(sd, LeastShareOfSize * Math.Abs(origin[index]));
        var typical = LogPosterior(origin);
        List<double> masses = [];
        for (var distance = Math.Min(Growth * sd, furthest / Growth / Growth); distance <= furthest; distance *= Growth)
        {
            var (unconstrained, logPosterior) = Climb(
                [.. origin.Zip(direction, (start, step) => start + distance * step)],
                index
            );
            if (!(logPosterior - typical > -HopelessFall) || !double.IsFinite(typical))
                return false;
            direction = [.. unconstrained.Zip(origin, (end, start) => (end - start) / distance)];
            masses.Add(logPosterior + Math.Log(distance / sd));
        }

        return masses[^1] >= masses[^2] && masses[^1] >= typical;
    }

    /// <summary>
    /// No direction is known well enough to follow a ridge far, so each other coordinate takes a Newton step.
    /// </summary>
    private (double[] Unconstrained, double LogPosterior) Climb(double[] unconstrained, int index)
    {
        var logPosterior = LogPosterior(unconstrained);
        foreach (
            var coordinate in target
                .Space.Improper.Where(other => other != index && double.IsFinite(logPosterior))
                .Take(MostClimbed)
        )
        {
            double[] Moved(double step) =>
                [.. unconstrained.Select((value, place) => place == coordinate ? value + step : value)];
            var step = Regression(coordinate, index).Scatter;
            var (below, above) = (LogPosterior(Moved(-step)), LogPosterior(Moved(step)));
            var top = Moved(step * (above - below) / (2 * (2 * logPosterior - above - below)));
            if (LogPosterior(top) is var reached && reached > logPosterior)
                (unconstrained, logPosterior) = (top, reached);
        }

        return (unconstrained, logPosterior);
    }

    /// <summary>All with the same random numbers, so that a likelihood that has levelled off shows no noise.</summary>
    private double LogPosterior(double[] unconstrained) => target.At(unconstrained, random).LogPosterior;
}
