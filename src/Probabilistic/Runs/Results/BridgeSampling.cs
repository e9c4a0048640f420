using Probabilistic.Numerics;

namespace Probabilistic.Runs;

/// <summary>
/// The evidence from the chains' draws and their independent proposals together (Meng and Wong 1996). Unlike importance
/// weights, both sets of terms are bounded, so the error can be trusted. It holds for estimated likelihoods too, since
/// a draw keeps the estimate that it was accepted with.
/// </summary>
internal static class BridgeSampling
{
    private const int FewestOfEach = 10;
    private const int MostRounds = 1000;

    /// <summary>NaN if the chains have not kept the weights.</summary>
    public static (double LogEvidence, double Error) LogEvidence(ChainRecord[] chains)
    {
        double[][] drawn = [.. chains.Select(chain => chain.DrawWeights.ToArray())];
        double[] proposed = [.. chains.SelectMany(chain => chain.ProposalWeights)];
        if (proposed.Count(double.IsFinite) < FewestOfEach)
            return (double.NaN, double.NaN);
        return drawn.Any(chain => chain.Length < FewestOfEach) ? ByImportance(proposed) : ByBridge(drawn, proposed);
    }

    /// <summary>A panel's draws have no weights, so its proposals must do alone.</summary>
    private static (double, double) ByImportance(double[] proposed)
    {
        var logEvidence = Statistics.LogMeanExp(proposed);
        return (
            logEvidence,
            Statistics.Sd([.. proposed.Select(log => Math.Exp(log - logEvidence))]) / Math.Sqrt(proposed.Length)
        );
    }

    private static (double, double) ByBridge(double[][] drawn, double[] proposed)
    {
        double[] all = [.. drawn.SelectMany(chain => chain)];

        // The ESS needs chains of one length, which those of a broken run have not.
        if (drawn.Any(chain => chain.Length != drawn[0].Length))
            drawn = [all];
        var odds = double.MinNumber(Convergence.BulkEss(drawn), all.Length) / proposed.Length;
        var logEvidence = Statistics.Quantile(all, 0.5);
        double OfProposal(double logWeight) => 1 / (odds + Math.Exp(logEvidence - logWeight));
        double OfDraw(double logWeight) => 1 / (odds * Math.Exp(logWeight - logEvidence) + 1);
        for (var round = 0; round < MostRounds; round++)
        {
            var change = Math.Log(proposed.Average(OfProposal) / all.Average(OfDraw));
            logEvidence += Math.Clamp(change, -50, 50);
            if (Math.Abs(change) < 1e-6)
                break;
        }

        double[] terms = [.. proposed.Select(OfProposal)];
        var ofProposals = Statistics.Sd(terms) / Math.Sqrt(terms.Length) / terms.Average();
        var ofDraws =
            Convergence.ErrorOfMean([.. drawn.Select(chain => chain.Select(OfDraw).ToArray())]) / all.Average(OfDraw);

        // Accepted proposals become draws, so the two errors may go together.
        return (logEvidence, ofProposals + double.MaxNumber(ofDraws, 0));
    }
}
