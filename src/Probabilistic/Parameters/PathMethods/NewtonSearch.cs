using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>Stochastic Newton: the filter's score gives a direction, and its likelihood says how far to go.</summary>
internal sealed class NewtonSearch : Search
{
    private const double Damping = 1e-3;
    private const double AveragedShare = 0.2;

    // The most that a bounded parameter moves at once on its logarithmic scale, beyond which a quadratic says nothing.
    private const double LongestLogStep = 2;

    private readonly Information information;
    private readonly Estimator likelihood;

    public NewtonSearch(SearchSetting setting, SearchState state)
        : base(setting, state)
    {
        var filter = new ParticleFilter { Particles = Options.Particles, Proposal = Proposal };
        information = new Information(Engine, Space, filter, Options, state.Trace[0]);
        likelihood = filter.Estimator(Engine);
    }

    public override string Description => $"Stochastic Newton, {Size}";

    public override Point Estimate =>
        IterateAverage.Mean([.. State.Trace.TakeLast(Math.Max(1, (int)(AveragedShare * Done)))], Space);

    /// <summary>
    /// The first iterations stay cautious, as a long step from a poor start can land in another basin.
    /// </summary>
    private bool IsPastFirstQuarter => 4 * Done >= Options.Iterations;

    protected override Point Step(Point current, RandomStream random)
    {
        if (Done == 0)
            FirstPath("Stochastic Newton", random.Child(2));

        // Both ends of a step are judged under the same random numbers, so that their difference is less noisy than
        // either.
        var noise = new RunNoise(random.Child(0));
        if (information.At(current, noise) is not var (logLikelihood, local))
            return current;
        CountReversal(current, local);
        var direction = Direction(local, current) / (1 + 0.5 * State.Reversals);

        // A lucky estimate must not hold the search still, and a second one shows how much luck there is.
        var allowance = Math.Abs(LogLikelihoodAt(current, new RunNoise(random.Child(1))) - logLikelihood);
        var line = new LineSearch(
            Space.OnUnconstrainedScale(point => LogLikelihoodAt(point, noise)),
            logLikelihood,
            allowance
        );
        if (line.Follow(Position(current), direction, mayLengthen: IsPastFirstQuarter) is not { } end)
            return current;

        return Space.AtUnconstrained([.. end.Position]);
    }

    /// <summary>
    /// The Newton step. A parameter near a bound asks for an endless step on its logarithmic scale, which must not hold
    /// back the others: it takes the longest allowed, or none once that gains nothing.
    /// </summary>
    private static Vector<double> Direction(Quadratic local, Point from)
    {
        var step = Vector<double>.Build.Dense(from.Unconstrained.Length);
        List<int> moving = [.. Enumerable.Range(0, step.Count)];
        while (moving.Count > 0)
        {
            foreach (var (index, move) in moving.Zip(local.Restricted([.. moving]).Ascent(Damping)))
                step[index] = move;
            var worst = moving.MaxBy(index => from.Bounds[index].IsBounded ? Math.Abs(step[index]) : 0);
            var length = Math.Abs(step[worst]) / LongestLogStep;
            if (!from.Bounds[worst].IsBounded || length <= 1)
                break;
            if (Math.Abs(local.Curvature[worst, worst]) > 1)
                return step / length;
            var sinks =
                from.Bounds[worst].HasMin && from.Bounds[worst].HasMax
                    ? local.Gradient[worst] * from.Unconstrained[worst] > 0
                    : local.Gradient[worst] < 0 == from.Bounds[worst].HasMin;
            step[worst] =
                sinks && Math.Abs(local.Gradient[worst]) < RepeatedEstimate.Negligible
                    ? 0
                    : Math.Sign(local.Gradient[worst]) * LongestLogStep / 2;
            moving.Remove(worst);
        }

        return step;
    }

    private static Vector<double> Position(Point point) => Vector<double>.Build.DenseOfArray(point.Unconstrained);

    private double LogLikelihoodAt(Point point, RunNoise noise) =>
        likelihood.LogAt(point.Values, noise) + Options.Penalty(point);

    /// <summary>
    /// In the second half, each time the gradient turns against the last move is a sign of noise, and shortens the steps
    /// (Kesten 1958).
    /// </summary>
    private void CountReversal(Point current, Quadratic local)
    {
        if (2 * Done <= Options.Iterations)
            return;
        var lastMove = Position(current) - Position(State.Trace[^2]);
        if (lastMove.PointwiseMultiply(local.Gradient).Sum() <= 0)
            State.Reversals++;
    }
}
