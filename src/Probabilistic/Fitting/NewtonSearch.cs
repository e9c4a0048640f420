using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Filtering;
using Probabilistic.Numerics;
using Probabilistic.Parameters;

namespace Probabilistic.Fitting;

internal sealed class NewtonSearch : Search
{
    private const double Damping = 1e-3;
    private const double NegligibleGain = 0.01;
    private const double AveragedShare = 0.2;
    private const int MostHalvings = 6;
    private const int MostDoublings = 2;
    private const int DriftSpan = 6;
    private const int MostDriftDoublings = 5;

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

    protected override Point Step(Point current, RandomStream random)
    {
        if (Done == 0)
            FirstPath("Stochastic Newton", random.Child(2));
        var noise = new RunNoise(random.Child(0));
        if (information.At(current, noise) is not var (height, local))
            return current;

        // In the second half, each time the slope turns against the last move is a sign of noise, and shortens the
        // steps (Kesten 1958).
        if (
            2 * Done > Options.Iterations
            && current.Free.Select((free, index) => (free - State.Course[^2].Free[index]) * local.Gradient[index]).Sum()
                <= 0
        )
            State.Reversals++;

        // Both ends of a step are judged under the same random numbers, so that their difference is less noisy than
        // either.
        var objective = Space.OnFreeScale(point => likelihood.LogAt(point.Values, noise) + Options.Penalty(point));
        var origin = Vector<double>.Build.DenseOfArray(current.Free);
        var step = Maximiser.Step(local, current, Damping, NegligibleGain) / (1 + 0.5 * State.Reversals);

        // A lucky estimate must not hold the search still, and a second one shows how much luck there is.
        var allowance = Math.Abs(
            likelihood.LogAt(current.Values, new RunNoise(random.Child(1))) + Options.Penalty(current) - height
        );
        var reached = objective([.. origin + step]);

        // With few particles the score's own noise inflates the curvature, and the full step falls short.
        // The first iterations stay cautious, as a long step from a poor start can land in another basin.
        for (
            var doublings = 0;
            4 * Done >= Options.Iterations
                && doublings < MostDoublings
                && reached > height - allowance
                && objective([.. origin + 2 * step]) is var further
                && further > reached;
            doublings++
        )
        {
            step = 2 * step;
            reached = further;
        }
        for (var halvings = 0; halvings < MostHalvings && !(reached > height - allowance); halvings++)
            reached = objective([.. origin + (step /= 2)]);
        if (!(reached > height - allowance))
            return current;
        var followsDrift =
            Options is StochasticNewton { FollowsDrift: true } && Done > DriftSpan && Done % DriftSpan == 0;
        return Space.AtFree([
            .. followsDrift
                ? AlongDrift(origin + step, reached, objective, NegligibleGain + 3 * allowance)
                : origin + step,
        ]);
    }

    /// <summary>
    /// The score of a parameter that many draws share, such as an SDE's diffusion, is so noisy that its curvature comes
    /// out many times too high, and it creeps. Over several iterations the other parameters' moves cancel, and its own
    /// add up.
    /// </summary>
    private Vector<double> AlongDrift(
        Vector<double> best,
        double height,
        Func<double[], double> objective,
        double leastGain
    )
    {
        var drift = best - Vector<double>.Build.DenseOfArray(State.Course[^DriftSpan].Free);
        for (
            var doublings = 0;
            doublings < MostDriftDoublings
                && objective([.. best + drift]) is var further
                && further > height + leastGain;
            doublings++
        )
        {
            best = best + drift;
            height = further;
            drift = 2 * drift;
        }
        return best;
    }
}
