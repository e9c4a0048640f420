using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>What changes between two versions of a model, at an answer.</summary>
/// <param name="LogLikelihood">The change in the log-likelihood.</param>
/// <param name="Parameter">The parameter whose estimate moves most, if any has a standard error.</param>
/// <param name="Move">How far, in standard errors.</param>
/// <param name="Excess">The larger of the two sizes, after taking off what Monte Carlo error could explain.</param>
internal sealed record StepEffect(double LogLikelihood, string? Parameter, double Move, double Excess);

/// <summary>
/// Compares versions of a model that differ in their steps, at an answer and about a standard error to each side of
/// it. The difference of their log-likelihoods has a slope there, and the covariance times that is the estimate's move.
/// </summary>
internal sealed class StepComparison
{
    private const int CentreRuns = 8;
    private const int SideRuns = 4;
    private const int PilotParticles = 100;
    private const int FewestParticles = 50;
    private const int MostParticles = 20_000;
    private const double WantedSpread = 0.2;

    // A standard error away, a quadratic has fallen by a half. Far beyond that, a point says nothing of the answer.
    private const double MostFall = 2;
    private const int MostShortenings = 8;

    private readonly ParameterSpace space;
    private readonly Limits limits;
    private readonly Point centre;
    private readonly KalmanVariant variant;
    private readonly RandomSequence random;
    private readonly ParticleFilter filter = new() { Particles = PilotParticles };
    private readonly List<(Point Up, Point Down)> sides = [];

    /// <param name="model">The model as it was written.</param>
    /// <param name="answer">Where to compare.</param>
    /// <param name="steps">The steps of equations in one run of the model.</param>
    /// <param name="budget">The particles times steps that the first comparison may take.</param>
    /// <param name="stream">The random numbers of the filters.</param>
    public StepComparison(PreparedModel model, Answer answer, long steps, double budget, RandomStream stream)
    {
        space = new ParameterSpace(model);
        limits = model.Limits;
        centre = answer.Point;
        variant = answer.Variant;
        random = new RandomSequence(stream);
        var engine = new ModelEngine(model);
        IsExact = HasExactLikelihood(engine, centre);
        if (!IsExact)
        {
            filter = filter with
            {
                Proposal = ProposalChoice.For(engine, centre.Values, PilotParticles, random.Stream()).Proposal,
            };
            var runs = CentreRuns + 2 * SideRuns * answer.Axes.Length;
            filter = filter with { Particles = Particles(engine, steps, budget / (3 * runs)) };
        }

        var likelihood = LikelihoodOf(engine);
        var top = likelihood(centre, CentreRuns);
        List<Height> heights = [top];
        foreach (var axis in answer.Axes)
            heights.AddRange(AddSides(axis, top, likelihood));
        AsWritten = [.. heights];
    }

    public bool IsExact { get; }

    /// <summary>The heights of the model as it was written.</summary>
    public Height[] AsWritten { get; }

    /// <summary>A version's log-likelihood at the answer, and then at each pair of sides.</summary>
    public Height[] HeightsOf(IEnumerable<Checkpoint> version)
    {
        var likelihood = LikelihoodOf(new ModelEngine(new PreparedModel(version, Execution.Auto, limits)));
        List<Height> heights = [likelihood(centre, CentreRuns)];
        foreach (var (up, down) in sides)
            heights.AddRange(likelihood(up, SideRuns), likelihood(down, SideRuns));
        return [.. heights];
    }

    public StepEffect Between(Height[] coarse, Height[] fine)
    {
        double ChangeAt(int point) => fine[point].Log - coarse[point].Log;
        var coarseSpread = PooledSpread(coarse);
        var fineSpread = PooledSpread(fine);
        var spread = double.Hypot(coarseSpread, fineSpread);

        // A noisier filter's estimate is lower too: by half its variance, until it collapses.
        var bias = Math.Abs(fineSpread - coarseSpread) * Math.Min((fineSpread + coarseSpread) / 2, 4);
        var change = ChangeAt(0);
        var excess = double.IsFinite(change)
            ? Math.Abs(change) - 3 * spread / Math.Sqrt(CentreRuns) - bias
            : double.PositiveInfinity;

        double[] slopes = [.. sides.Select((_, axis) => (ChangeAt(2 * axis + 1) - ChangeAt(2 * axis + 2)) / 2)];
        var (parameter, move) = LargestMove(slopes);
        return new StepEffect(change, parameter, move, Math.Max(excess, move - 3 * spread / Math.Sqrt(2 * SideRuns)));
    }

    private bool HasExactLikelihood(ModelEngine engine, Point point) =>
        engine.At(point.Values) is ColumnExecutor executor && KalmanEstimator.Admits(executor.Recording, variant);

    private static double PooledSpread(Height[] heights) =>
        Math.Sqrt(heights.Select(height => height.Variance).Where(double.IsFinite).DefaultIfEmpty().Average());

    private (string? Parameter, double Move) LargestMove(double[] slopes)
    {
        (string? Parameter, double Move) largest = (null, 0);
        foreach (var (index, name) in space.Names.Index())
        {
            double[] reaches = [.. sides.Select(side => side.Up.Unconstrained[index] - centre.Unconstrained[index])];
            var standardError = Math.Sqrt(reaches.Sum(reach => reach * reach));
            var shift = reaches.Zip(slopes, (reach, slope) => reach * slope).Where(double.IsFinite).Sum();
            var move = Math.Abs(shift) / standardError;
            if (move > largest.Move)
                largest = (name, move);
        }

        return largest;
    }

    private int Particles(ModelEngine engine, long steps, double budgetOfRun)
    {
        var pilot = filter.Estimator(engine);
        var variance = Repeat(pilot, centre, CentreRuns).Variance;
        var wanted = PilotParticles * variance / (WantedSpread * WantedSpread);
        var costOfStep =
            !engine.Model.UsesColumns ? 20
            : filter.Proposal == Proposal.Bootstrap ? 1
            : 4;
        var affordable = budgetOfRun / Math.Max(pilot.Work / PilotParticles, steps * costOfStep);
        return (int)Math.Clamp(double.MinNumber(wanted, affordable), FewestParticles, MostParticles);
    }

    /// <summary>
    /// Shortens an axis until its ends are near the answer, and returns their heights. None if they never are.
    /// </summary>
    private Height[] AddSides(Vector<double> axis, Height top, Func<Point, int, Height> likelihood)
    {
        var origin = Vector<double>.Build.DenseOfArray(centre.Unconstrained);
        for (var tries = 0; tries < MostShortenings; tries++, axis /= 3)
            try
            {
                var up = space.AtUnconstrained([.. origin + axis]);
                var down = space.AtUnconstrained([.. origin - axis]);
                if (!up.IsInside || !down.IsInside)
                    continue;
                Height[] ends = [likelihood(up, SideRuns), likelihood(down, SideRuns)];
                var fall = top.Log - ends.Average(end => end.Log);
                if (fall <= MostFall + 2 * Math.Sqrt(top.Variance))
                {
                    sides.Add((up, down));
                    return ends;
                }
            }
            catch (ModelException)
            {
                // The model need not be defined so far from its answer.
            }

        return [];
    }

    private Func<Point, int, Height> LikelihoodOf(ModelEngine engine)
    {
        var exact = new KalmanEstimator(engine) { Variant = variant };
        var guided = filter.Estimator(engine);
        var bootstrap = (filter with { Proposal = Proposal.Bootstrap }).Estimator(engine);
        return (point, runs) =>
        {
            limits.Cancellation.ThrowIfCancellationRequested();

            // One Euler step can be linear in the draws where two are not.
            if (HasExactLikelihood(engine, point))
                return new Height(exact.LogAt(point.Values, new RunNoise(default)), 0);
            return Repeat(
                ProposalChoice.Admits(engine, point.Values, filter.Proposal) ? guided : bootstrap,
                point,
                runs
            );
        };
    }

    private Height Repeat(Estimator estimator, Point point, int runs)
    {
        double[] logs =
        [
            .. Enumerable.Range(0, runs).Select(_ => estimator.LogAt(point.Values, new RunNoise(random.Stream()))),
        ];
        double[] living = [.. logs.Where(double.IsFinite)];
        return living.Length == 0
            ? new Height(double.NegativeInfinity, double.NaN)
            : new Height(
                Statistics.LogMeanExp(logs),
                living.Length > 1 ? Math.Pow(Statistics.Sd(living), 2) : double.NaN
            );
    }

    /// <summary>A log-likelihood, and the variance of the single runs that it is the mean of.</summary>
    internal readonly record struct Height(double Log, double Variance);
}
