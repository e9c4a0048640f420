using Probabilistic.Numerics;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic.Parameters;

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

    /// <summary>Counts a failure after warm-up, and says whether there have now been too many.</summary>
    public static bool CountIsTooMany(ChainRecord record, Exception failure)
    {
        record.Failures++;
        record.FirstFailure ??= failure.Message;
        return record.Failures > AlwaysAllowed + MostShare * record.Acceptance.Trials;
    }

    public double LogAt(Estimator estimator, Point point, RunNoise noise)
    {
        try
        {
            var logLikelihood = estimator.LogAt(point.Values, noise);
            inARow = 0;
            return logLikelihood;
        }
        catch (ModelException failure)
        {
            if (!rejectsFailures)
                throw WithAdvice(failure);
            var isWarm = chain.Done > 0 && chain.Done >= warmUp;
            if (++inARow > MostInARow || (isWarm && CountIsTooMany(chain.Record, failure)))
                throw;
            return double.NegativeInfinity;
        }
    }

    private static ModelException WithAdvice(ModelException failure) =>
        new($"{failure.Message} If those parameters lie far from the posterior, set Pmmh's RejectFailures.");
}
