using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>The wording of the reasons to doubt a particle filter.</summary>
internal static class FilterWarnings
{
    private const string NoisyOpening = "The log-likelihood has a Monte Carlo error of";

    public static string Death(Smc smc) =>
        $"{smc.DescribeDeath()} Check that the model can produce that observation, or use more particles.";

    public static string CollapsedEss(double ess, int particles, int step, Site site, int laterSteps)
    {
        var later = laterSteps > 0 ? Invariant($", and at {laterSteps} later steps") : "";
        return Invariant($"The ESS collapsed to {ess:F1} of {particles} at step {step}, {site}{later}, ")
            + "so the estimates are unreliable. Look there for an outlier, which a heavier-tailed sensor such as "
            + "StudentT allows for; or use Proposal.Guided, or more particles.";
    }

    public static string LostTrack(double error, Proposal? untried) =>
        "The particles lag behind the readings, so the log-likelihood may be too low by far more than its "
        + Invariant($"error of {error:F1}, and the states may be off too. Check that the states have enough noise to ")
        + $"follow the readings. Use {Or(untried)}many more particles, and compare several seeds.";

    /// <summary>The variance falls as one over the particles, and an error of 1 is the usual aim.</summary>
    public static string NoisyLikelihood(double error, int particles, Proposal? untried)
    {
        var enough = particles * error * error;
        var unit = Math.Pow(10, Math.Floor(Math.Log10(enough)));
        return Invariant($"{NoisyOpening} {error:F1} or more, and such an estimate tends to be too low, by ")
            + Invariant($"{error * error / 2:F0} or more. Do not compare models or parameters by it. ")
            + Invariant($"Use {Or(untried)}at least {Math.Ceiling(enough / unit) * unit:F0} particles.");
    }

    /// <summary>Whether a warning says nothing against the states.</summary>
    public static bool IsOfLikelihoodAlone(string warning) =>
        warning.StartsWith(NoisyOpening, StringComparison.Ordinal);

    public static string OutOfStep(int step, Site site) =>
        Invariant($"After step {step}, at {site}, some particles had taken more readings than others. ")
        + "Resampling drops those that are ahead, so the estimates may be far off whatever the ESS says. "
        + "Make the same steps on every branch: choose with If(condition, a, b), or Call each round of the model "
        + "with HoldResampling().";

    public static IEnumerable<string> CollapsedAncestry((string Name, double Ancestors)[] collapsed)
    {
        if (collapsed.Length == 0)
            yield break;
        var names = Mistakes.List(collapsed.Select(entry => Invariant($"'{entry.Name}' ({entry.Ancestors:F1})")));
        yield return $"Resampling has left only a few different values of what is drawn once: {names}. "
            + "Their means and sds are unreliable, and so is all that depends on them. "
            + "Declare a constant with Parameter(…) and use Fit() or Posterior(), or use more particles.";
    }

    public static string StatesOfGuidedRun(string doubt) =>
        $"The states come from a guided run, since a twisted one cannot give them, and that run is in doubt. {doubt}";

    public static string MisleadingTwist(double logLikelihood) =>
        Invariant($"The twisted run's log-likelihood, {logLikelihood:G6}, is far below a guided run's, so all figures ")
        + "are the guided run's. A twist follows one path of the states, and misses any other mode. "
        + "Use Proposal.Guided or Proposal.Bootstrap for this model, in fits and samplers too.";

    private static string Or(Proposal? untried) => untried is null ? "" : $"Proposal.{untried}, or ";
}
