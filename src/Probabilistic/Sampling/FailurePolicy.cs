using Probabilistic.Filtering;
using Probabilistic.Kalman;
using Probabilistic.Numerics;
using Probabilistic.Parameters;

namespace Probabilistic.Sampling;

/// <summary>
/// A wild proposal can make a sound model overflow, or its equations unstable. If that is allowed, such a point has no
/// likelihood, and the result warns of any after warm-up. A model that fails often is at fault, and its error stands.
/// </summary>
internal sealed class FailurePolicy(bool rejectsFailures, ChainState chain, int warmUp)
{
    // Beyond these, the model fails where the posterior lies, and not only at wild proposals.
    private const int MostInARow = 30;
    private const int AlwaysAllowed = 20;
    private const double MostShare = 0.1;

    private int inARow;

    private bool AreTooFrequent =>
        inARow > MostInARow || chain.Record.Failures > AlwaysAllowed + MostShare * chain.Record.Acceptance.Trials;

    public double LogAt(Estimator estimator, Point point, RunNoise noise)
    {
        try
        {
            var logLikelihood = estimator.LogAt(point.Values, noise);
            inARow = 0;
            return logLikelihood;
        }
        catch (ModelException failure) when (estimator is not KalmanEstimator { HasRefused: true })
        {
            if (!rejectsFailures)
                throw WithAdvice(failure);
            Count(failure);
            if (AreTooFrequent)
                throw;
            return double.NegativeInfinity;
        }
    }

    private static ModelException WithAdvice(ModelException failure) =>
        new($"{failure.Message} If those parameters lie far from the posterior, set Pmmh's RejectFailures.");

    private void Count(ModelException failure)
    {
        inARow++;
        if (chain.Done == 0 || chain.Done < warmUp)
            return;
        chain.Record.Failures++;
        chain.Record.FirstFailure ??= failure.Message;
    }
}
