using Probabilistic.Kalman;
using Probabilistic.Numerics;
using Probabilistic.Parameters;

namespace Probabilistic.Fitting;

/// <summary>Newton's method on an exact likelihood. It stops as soon as it has converged.</summary>
internal sealed record ExactFit : FittingAlgorithm
{
    public ExactFit()
        : base(particles: 2, iterations: 300) => Proposal = Probabilistic.Proposal.Bootstrap;

    private protected override string Settings => "Exact";

    private protected override Search NewSearch(SearchSetting setting, SearchState state) =>
        new ExactSearch(setting, state);

    private sealed class ExactSearch(SearchSetting setting, SearchState state) : Search(setting, state)
    {
        private readonly KalmanEstimator likelihood = new(setting.Engine);

        public override string Description => "Newton's method on the exact likelihood";

        protected override Point Step(Point current, RandomStream random)
        {
            var noise = new RunNoise(random);
            if (Done == 0 && double.IsNegativeInfinity(likelihood.LogAt(current.Values, noise)))
                throw new ModelException($"The fit cannot start. {likelihood.LastFailure} Give a better `start:`.");
            var maximiser = new Maximiser(Space) { Differences = State.Differences };
            var next = maximiser.Climb(
                point => LogAt(point, noise) + Options.Penalty(point),
                current,
                mostRounds: 1,
                tolerance: 1e-6
            );
            State.Differences = maximiser.Differences;
            State.HasConverged = maximiser.HasConverged || maximiser.Differences is null;
            return next;
        }

        /// <summary>
        /// The maximiser steps back from a model's errors, but a branch with no exact likelihood may hold the maximum.
        /// </summary>
        private double LogAt(Point point, RunNoise noise)
        {
            try
            {
                return likelihood.LogAt(point.Values, noise);
            }
            catch (ModelException refusal) when (likelihood.HasRefused)
            {
                throw new NotSupportedException(refusal.Message, refusal);
            }
        }
    }
}
