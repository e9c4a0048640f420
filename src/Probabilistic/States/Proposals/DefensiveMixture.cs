using Probabilistic.Modelling;

namespace Probabilistic.States;

/// <summary>
/// The proposal for a particle's shocks where no fit is exact: a fit for each mode, in proportion to its mass, and the
/// prior, which bounds the weights.
/// </summary>
internal sealed class DefensiveMixture
{
    // The share of particles that keep the model's own draws, where the fit looks right and where it looks worst.
    private const double LeastDefence = 0.02;
    private const double MostDefence = 0.7;

    private readonly Real defence;
    private readonly (LocalFit Fit, Real Share)[] modes;

    /// <param name="found">The modes.</param>
    /// <param name="missedBeside">The mass that was found beside the first, over its own.</param>
    public DefensiveMixture(ShockModes found, Real missedBeside)
    {
        var total = Sparse.Add(1, found.RivalMass);
        var missed = Sparse.Add(missedBeside, found.Unreached);
        defence = LeastDefence + (MostDefence - LeastDefence) * missed / (missed + total);
        var share = Sparse.Product(1 - defence, 1 / total);
        modes = [(found.First, share), .. found.Rivals.Select(rival => (rival.Fit, share * rival.Mass))];
    }

    /// <summary>Shocks, from standard normal noise and a uniform number that chooses the part.</summary>
    public Real[] Draw(Real[] noise, Real choice)
    {
        var shocks = noise;
        var taken = defence;
        foreach (var (fit, share) in modes)
        {
            var isEarlier = choice < taken;
            shocks = [.. shocks.Zip(fit.Draw(noise), (earlier, own) => If(isEarlier, earlier, own))];
            taken += share;
        }

        return shocks;
    }

    /// <summary>The log of its density over the prior's.</summary>
    public Real LogOverPrior(Real[] shocks)
    {
        Real[] logs = [.. modes.Select(mode => mode.Fit.LogOverPrior(shocks))];
        var top = logs.Aggregate((Real)0, (highest, log) => Max(log, highest));
        var fitted = Sparse.Sum(modes.Zip(logs, (mode, log) => mode.Share * Exp(log - top)));
        return top + Log(defence * Exp(-top) + fitted);
    }
}
