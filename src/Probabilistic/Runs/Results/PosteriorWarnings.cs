using Probabilistic.Numerics;

namespace Probabilistic.Runs;

/// <summary>The reasons not to believe a posterior, each with its remedy.</summary>
internal static class PosteriorWarnings
{
    public const double MostRHat = 1.01;
    public const double LeastEss = 400;
    private const double LeastAcceptance = 0.01;
    private const double LeastRenewal = 0.05;

    public static IEnumerable<string> Of(Named<Marginal> parameters, ChainRecord[] chains)
    {
        string? Where(Func<Marginal, bool> fails, Func<Marginal, string> figure)
        {
            var failing = parameters.Where(entry => fails(entry.Value));
            string[] found = [.. failing.Select(entry => $"{entry.Key} ({figure(entry.Value)})")];
            return found.Length > 0 ? Mistakes.List(found) : null;
        }
        static double LeastOf(Marginal marginal) => double.MinNumber(marginal.Ess, marginal.TailEss);

        if (chains.SelectMany(chain => chain.Improper).Distinct().ToArray() is [_, ..] improper)
            yield return $"The posterior is improper in {Mistakes.List(improper)}: the prior is flat, "
                + "and the likelihood does not fall away fast enough to make up for it. "
                + "These draws mean nothing. Give a proper prior, or both bounds.";
        else if (chains.SelectMany(chain => chain.AtLimit).Distinct().ToArray() is [_, ..] crowded)
            yield return $"The draws of {Mistakes.List(crowded)} come as near a bound as numbers can. "
                + "The mass beyond that is left out, which shifts the summaries and lowers the evidence. "
                + "Use a less extreme prior.";
        foreach (var caution in chains.Select(chain => chain.Caution).OfType<string>().Distinct())
            yield return caution;
        if (chains.Sum(chain => chain.Divergence.Successes) is > 0 and var divergences)
            yield return Invariant(
                $"{divergences} of {chains.Sum(chain => chain.Divergence.Trials)} trajectories diverged, "
            )
                + "so a narrow part of the posterior may be missed. Draw a group's parameters as mean + spread × a "
                + "standard normal, bound any that the model cannot take, or use Nuts with a higher TargetAcceptance.";
        if (chains.Select(chain => chain.StepDoubt).MaxBy(doubt => doubt?.Halvings) is { } step)
            yield return step.Warning;
        if (Where(marginal => marginal.RHat > MostRHat, marginal => Invariant($"{marginal.RHat:F3}")) is { } unmixed)
            yield return $"R-hat is over 1.01 for {unmixed}: the chains have not mixed. Raise WarmUp and Iterations; "
                + "if chains stay apart, the posterior may have several modes.";
        var few = Where(
            marginal => !(LeastOf(marginal) >= LeastEss),
            marginal => Result.Figure(Math.Round(LeastOf(marginal)))
        );
        if (few is not null)
            yield return $"The ESS is under 400 for {few}, so quantiles and R-hat are rough. Raise Iterations"
                + (
                    chains.Any(chain => chain.EarlyRenewal.Trials > 0)
                        ? "; if the path pins a parameter down, name it in MarginalParameters."
                        : "."
                );
        if (chains.Length == 1 && parameters.Count > 0)
            yield return "One chain cannot show that it has missed part of the posterior. Run or merge several Chains.";

        if (Where(IsBeyondPrior, marginal => Result.Figure(marginal.Quantile(0.5))) is { } beyond)
            yield return $"The posterior lies far out in the prior's tail for {beyond}: "
                + "the prior and the data disagree, and the answer may owe much to the prior. "
                + "Check its scale and units, or widen it.";
        var failures = chains.Sum(chain => chain.Failures);
        if (failures > chains.Sum(chain => chain.HarmlessFailures * chain.Acceptance.Trials))
            yield return Invariant($"The model failed at {failures} of {chains.Sum(chain => chain.Acceptance.Trials)} ")
                + "proposals, which were rejected. "
                + "That is harmless only if their parameters lie far from the posterior. The first: "
                + $"{chains.First(chain => chain.Failures > 0).FirstFailure}";

        foreach (var (place, chain) in chains.Index())
        {
            var (name, stay) = parameters
                .Select(entry => (entry.Key, LongestStay(entry.Value.Chains[place])))
                .DefaultIfEmpty(("", 0))
                .MaxBy(entry => entry.Item2);
            if (
                stay > Math.Max(50, chain.Kept / 5)
                || (chain.Acceptance.Trials >= 100 && chain.Acceptance.Rate() < LeastAcceptance)
            )
                yield return Invariant($"Chain {chain.Index} is stuck")
                    + (stay > 1 ? Invariant($": {name} kept one value for {stay} of {chain.Kept} draws") : "")
                    + ". Use more Particles, or leave them unset; "
                    + "in particle Gibbs, name the parameter in MarginalParameters.";
        }

        var rate = chains
            .Where(chain => chain.EarlyRenewal.Trials >= 20)
            .Select(chain => chain.EarlyRenewal.Rate())
            .DefaultIfEmpty(1)
            .Min();
        if (rate < LeastRenewal)
            yield return Invariant($"Only {100 * rate:F1}% of sweeps renewed the early states, ")
                + "so the draws depend on the first path however good the ESS looks. "
                + "Use PathUpdate.AncestorSampling or more Particles, or use Pmmh.";
    }

    /// <summary>
    /// Whether nearly all of the posterior lies past the prior's last draw, by a gap that is wide beside the spacing of
    /// the last ones. A vague prior has no draws near its bound either, but they do not thin out towards it.
    /// </summary>
    private static bool IsBeyondPrior(Marginal marginal)
    {
        const int FewestDraws = 500;
        const int Outermost = 20;
        if (marginal.PriorDraws.Length < FewestDraws || marginal.Draws.Count == 0)
            return false;
        double[] prior = [.. marginal.PriorDraws.Order()];
        var median = marginal.Quantile(0.5);
        return (marginal.Quantile(0.95) < prior[0] && prior[0] - median > 0.5 * (prior[Outermost] - prior[0]))
            || (
                marginal.Quantile(0.05) > prior[^1] && median - prior[^1] > 0.5 * (prior[^1] - prior[^(Outermost + 1)])
            );
    }

    private static int LongestStay(IReadOnlyList<double> draws)
    {
        var longest = 0;
        var stay = 0;
        for (var index = 0; index < draws.Count; index++)
        {
            stay = index > 0 && draws[index] == draws[index - 1] ? stay + 1 : 1;
            longest = Math.Max(longest, stay);
        }
        return longest;
    }
}
