using System.Runtime.ExceptionServices;
using Probabilistic.Runs;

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

    /// <summary>The same evaluation, unless its failure must be thrown.</summary>
    public Evaluation Checked(Evaluation found)
    {
        inARow = found.Failure is null ? 0 : inARow + 1;
        if (found.Failure is not { } failure)
            return found;
        if (!rejectsFailures && failure is ModelException mistake)
            throw WithAdvice(mistake);

        var isWarm = chain.Done > 0 && chain.Done >= warmUp;
        if (failure is not ModelException || inARow > MostInARow || (isWarm && CountIsTooMany(chain.Record, failure)))
            ExceptionDispatchInfo.Throw(failure);
        return found;
    }

    private static ModelException WithAdvice(ModelException failure) =>
        new($"{failure.Message} If those parameters lie far from the posterior, set Pmmh's RejectFailures.");
}
