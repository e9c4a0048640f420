using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>Stochastic Newton: the filter's score gives a direction, and its likelihood says how far to go.</summary>
internal sealed class NewtonSearch : Search
{
    private const double Damping = 1e-3;
    private const double AveragedShare = 0.2;

    private readonly Information information;
    private readonly Estimator likelihood;

    public NewtonSearch(SearchSetting setting, SearchState state)
        : base(setting, state)
    {
        var filter = new ParticleFilter { Particles = Options.Particles, Proposal = Proposal };
        information = new Information(Engine, Space, filter, Options, state.Course[0]);
        likelihood = filter.Estimator(Engine);
    }

    public override string Description => $"Stochastic Newton, {Size}";

    public override Point Estimate =>
        IterateAverage.Mean([.. State.Course.TakeLast(Math.Max(1, (int)(AveragedShare * Done)))], Space);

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
        if (information.At(current, noise) is not var (height, local))
            return current;
        CountReversal(current, local);
        var direction =
            Maximiser.Step(local, current, Damping, LineSearch.NegligibleGain) / (1 + 0.5 * State.Reversals);

        // A lucky estimate must not hold the search still, and a second one shows how much luck there is.
        var allowance = Math.Abs(HeightAt(current, new RunNoise(random.Child(1))) - height);
        var line = new LineSearch(Space.OnUnconstrainedScale(point => HeightAt(point, noise)), height, allowance);
        if (line.Follow(Position(current), direction, mayLengthen: IsPastFirstQuarter) is not { } end)
            return current;

        return Space.AtUnconstrained([.. end.Position]);
    }

    private static Vector<double> Position(Point point) => Vector<double>.Build.DenseOfArray(point.Unconstrained);

    private double HeightAt(Point point, RunNoise noise) =>
        likelihood.LogAt(point.Values, noise) + Options.Penalty(point);

    /// <summary>
    /// In the second half, each time the slope turns against the last move is a sign of noise, and shortens the steps
    /// (Kesten 1958).
    /// </summary>
    private void CountReversal(Point current, Quadratic local)
    {
        if (2 * Done <= Options.Iterations)
            return;
        var lastMove = Position(current) - Position(State.Course[^2]);
        if (lastMove.PointwiseMultiply(local.Gradient).Sum() <= 0)
            State.Reversals++;
    }
}
