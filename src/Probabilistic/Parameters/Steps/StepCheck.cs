using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// Finds how often the steps of a model's grids must be halved for an answer to stay. It compares log-likelihoods at some
/// draws about the answer. Their mean change is that of the evidence, and the sd of the changes bounds how far any
/// estimate moves, in its own standard errors.
/// </summary>
internal sealed class StepCheck
{
    private const int Draws = 12;

    // Its passes are long, and only a large change would show through their noise.
    private const int DrawsOfLocalFilter = 3;

    // One halving shows only half the error of an Euler step.
    private const double Tolerance = 0.5;
    private const double WantedVariance = 0.04;

    // The work of one evaluation by a filter: about 10 ms.
    private const double MostCost = 5e7;
    private const int MostHalvingsOfFilter = 6;
    private const long MostSteps = 100_000;

    // A point beyond the draws still matters if it is no further below them.
    private const double Relevant = 10;

    private readonly Job job;
    private readonly Target asRun;
    private readonly double[][] draws;
    private readonly RandomStream random;
    private readonly Dictionary<int, (Target Target, double[][] Estimates)> levels = [];

    private StepCheck(Job job, Target target, double[][] draws, RandomStream random)
    {
        (this.job, this.draws, this.random) = (job, draws, random);
        var tuner = new FilterTuner(WantedVariance) { MostCost = MostCost, Threads = job.Threads };
        asRun = tuner.Tune(target, [draws[0]], random.Child(-1)).Target;
    }

    /// <summary>Null if the steps are short enough. No failure of the model gets out.</summary>
    /// <param name="job">The run that gave the answer.</param>
    /// <param name="target">Its model.</param>
    /// <param name="draws">Gives the positions.</param>
    public static StepDoubt? Of(Job job, Target target, Func<double[][]> draws)
    {
        if (job.Model.Grids.Site is not { } site)
            return null;
        try
        {
            job.Cancellation.ThrowIfCancellationRequested();
            return new StepCheck(job, target, draws(), job.Random.Child(-1000)).Run(site);
        }
        catch (Exception failure) when (failure is not OutOfMemoryException)
        {
            var reason =
                failure is OperationCanceledException
                    ? "The run was cancelled first."
                    : $"The trial failed: {failure.Message}";
            return new(
                $"The step of {site} has not been checked, so halve maxStep and see that the answer stays. {reason}",
                0
            );
        }
    }

    /// <summary>Some of the chains' draws. The last is far out, since a long step can add a small mode of its own.</summary>
    public static double[][] Among(ChainRecord[] records, ParameterSpace space)
    {
        const int Searched = 250;
        double[][] Spaced(int each) =>
            [.. records.SelectMany(record => record.Spaced(space, each)).Select(draw => draw.Unconstrained)];
        var many = Spaced(Searched);
        var sample = WeightedSample.Of(many);
        var spreads = Enumerable
            .Range(0, sample.Dimensions)
            .Select(axis => (Mean: many.Average(draw => draw[axis]), Sd: sample.Sd(axis)))
            .ToArray();
        var outermost = many.MaxBy(draw =>
            draw.Zip(spreads, (entry, spread) => Math.Abs(entry - spread.Mean) / spread.Sd).DefaultIfEmpty().Max()
        )!;
        return [.. Spaced(Math.Max(Draws / records.Length, 1)).Take(Draws - 1), outermost];
    }

    /// <summary>Draws from a fit's normal approximation, brought in where the likelihood falls far faster than that.</summary>
    public static double[][] About(Findings findings, Objective objective, RandomStream stream)
    {
        var (center, random) = (findings.Estimate.Unconstrained, new RandomSequence(stream));
        if (findings is not { HasMissed: false, Shape: { Axes.Length: > 0 } shape })
            return [center];

        var floor = findings.AtEstimate.Mean - Relevant - shape.Axes.Length - 3 * findings.AtEstimate.Noise;
        double[] Draw()
        {
            var offset = shape.Axes.Select(axis => random.Normal() * axis).Aggregate((sum, term) => sum + term);
            var nearer = Enumerable
                .Range(0, 6)
                .Select(cuts => LocalShape.Moved(center, shape.Coordinates, offset / Math.Pow(3, cuts)));
            return nearer.FirstOrDefault(position => objective.At(position, random.Stream()) > floor, center);
        }

        return [center, .. Enumerable.Range(1, Draws - 1).Select(_ => Draw())];
    }

    private StepDoubt? Run(Site site)
    {
        var steps = job.Model.Grids.Steps;
        var (change, excess) = steps > MostSteps && !asRun.HasDraws ? PlainChange() : Compare(0);
        if (excess <= Tolerance)
            return null;

        // With room to spare, since the next answer will lie elsewhere.
        var most = asRun.IsExactAt(asRun.PointAt(draws[0])!) ? int.MaxValue : MostHalvingsOfFilter - job.Halvings;
        var halvings = 1;
        while (halvings < most && steps << (halvings + 1) <= MostSteps && Compare(halvings).Excess > Tolerance / 2)
            halvings++;
        var effect = double.IsFinite(excess)
            ? $"changes the log-likelihood by {Result.Figure(Math.Round(change, 1) + 0.0)}"
                + (Math.Abs(change) > Tolerance ? "" : ", and moves the estimates")
            : "changes where the model can give the data";
        var isAffordable = halvings <= most && steps << halvings <= MostSteps;
        return new StepDoubt(GridWarning.TooLong(site, effect, halvings + job.Halvings), isAffordable ? halvings : 0);
    }

    /// <summary>The mean change at one more halving, and the larger of it and the changes' sd, less what noise explains.</summary>
    private (double Change, double Excess) Compare(int halvings)
    {
        var (coarse, fine) = (Level(halvings), Level(halvings + 1));
        var pairs = coarse
            .Estimates.Zip(fine.Estimates)
            .Where(pair => pair.First.Concat(pair.Second).All(double.IsFinite))
            .ToArray();
        var isLost = coarse
            .Estimates.Zip(fine.Estimates)
            .Count(pair => pair.First.All(double.IsFinite) && !pair.Second.Any(double.IsFinite));
        if (isLost > pairs.Length || (halvings == 0 && HasFalseEdge(fine.Target)))
            return (double.NaN, double.PositiveInfinity);

        // A filter that dies leaves nothing to compare, and the result warns of that itself.
        if (pairs.Length < 2)
            return (0, 0);
        static double Variance(IEnumerable<double[]> runs) => runs.Average(own => Math.Pow(Statistics.Sd(own), 2));
        var (ofCoarse, ofFine) = (
            Variance(pairs.Select(pair => pair.First)),
            Variance(pairs.Select(pair => pair.Second))
        );
        double[] changes = [.. pairs.Select(pair => pair.Second.Average() - pair.First.Average())];
        var noise = Math.Sqrt((ofCoarse + ofFine) / 2);

        // A noisier filter's estimate is lower too, by half its variance.
        var ofMean =
            Math.Abs(changes.Average()) - 3 * noise / Math.Sqrt(changes.Length) - Math.Abs(ofFine - ofCoarse) / 2;
        return (changes.Average(), Math.Max(ofMean, Statistics.Sd(changes) - 2 * noise));
    }

    private (Target Target, double[][] Estimates) Level(int halvings)
    {
        if (levels.TryGetValue(halvings, out var known))
            return known;
        var target =
            halvings == 0
                ? asRun
                : new Target(job.Halved(halvings).Model, asRun.Space)
                    .With(asRun.Filter)
                    .With(asRun.Variant)
                    .With(asRun.Laplace is null ? null : new LaplaceSetting(Start: null));
        double Estimate(int index) =>
            target.At(draws[index / 2 % draws.Length], random.Child(halvings).Child(index)).LogLikelihood;
        return levels[halvings] = (
            target,
            [
                .. Workers
                    .Map(2 * (job.Model.IsApproximated ? DrawsOfLocalFilter : Draws), job.Threads, Estimate)
                    .Chunk(2),
            ]
        );
    }

    /// <summary>A step that is too long for a fast rate can make the model fail, and so hold the answer back.</summary>
    private bool HasFalseEdge(Target fine)
    {
        var (sample, floor) = (WeightedSample.Of(draws), Level(0).Estimates[0].Max() - Relevant);
        double[] Beyond(int coordinate, int side)
        {
            double[] position = [.. draws.MaxBy(draw => side * draw[coordinate])!];
            position[coordinate] += side * Math.Max(sample.Sd(coordinate), 0.01 * (1 + Math.Abs(position[coordinate])));
            return position;
        }

        return Enumerable
            .Range(0, sample.Dimensions)
            .SelectMany(coordinate => new[] { Beyond(coordinate, -1), Beyond(coordinate, 1) })
            .Any(position =>
                asRun.At(position, random).Failure is not null && fine.At(position, random).LogLikelihood > floor
            );
    }

    /// <summary>A very long model takes much memory to record again, and one with no draws need only be run.</summary>
    private (double Change, double Excess) PlainChange()
    {
        var values = asRun.PointAt(draws[0])!.Values;
        using var reader = new ModelReader(StepRule.Halved(job.Model.Source, 1), job.Model.Limits);
        var run = PlainRun.Of(
            reader,
            parameter => values[job.Model.Parameters.IndexOf(parameter)],
            draw => draw.Distribution.Center.Value
        );
        var halved = run.Where(checkpoint => checkpoint is Checkpoint.Observe or Checkpoint.Factor)
            .Sum(PlainRun.Outcome);
        var change = halved - asRun.At(draws[0], random).LogLikelihood;
        return (change, Math.Abs(change));
    }
}
