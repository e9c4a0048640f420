using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>Says how far chains are from passing the tests of R-hat and the ESS.</summary>
internal static class Mixing
{
    /// <summary>Roughly, how many times as long they must be. They have mixed if that is 1 or less.</summary>
    public static double Shortfall(PosteriorRecord record, Named<Marginal> marginals)
    {
        // Few draws cannot pass however far apart they are, so nearly independent ones are all that is asked of them.
        const int FewestToJudge = 20;
        var draws = record.Chains.Sum(chain => chain.Kept);
        if (record.FreeCount == 0 || record.Chains[0].Kept < FewestToJudge)
            return 0;
        var wantedEss = Math.Min(PosteriorWarnings.LeastEss, draws / 3.0);
        var allowedExcess = (PosteriorWarnings.MostRHat - 1) * Math.Pow(PosteriorWarnings.LeastEss / wantedEss, 2);
        double Of(Marginal marginal)
        {
            // Chains that have never moved have no figures, and count as one draw.
            var ess = double.MaxNumber(double.MinNumber(marginal.Ess, marginal.TailEss), 1);
            return double.MaxNumber(wantedEss / ess, (marginal.RHat - 1) / allowedExcess);
        }

        // A derived entry is constant if all that it follows from are fixed.
        bool Counts(Marginal marginal, int column) => column < record.FreeCount || marginal.Sd > 0;
        return marginals.Values.Where(Counts).Max(Of);
    }
}
