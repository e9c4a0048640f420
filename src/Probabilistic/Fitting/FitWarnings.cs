using Probabilistic.Arguments;

namespace Probabilistic.Fitting;

/// <summary>The wording of the reasons to doubt a fit.</summary>
internal static class FitWarnings
{
    public const string NoCurvature =
        "There are no standard errors: the likelihood is zero, or has no slope, right beside the estimate. "
        + "Use Pmmh for the uncertainty.";

    public static string NoisyFilter(double spread) =>
        "The filter cannot estimate the log-likelihood well here: "
        + Invariant($"repeated runs have an sd of {spread:G3}, so the figure is too low. ")
        + "Do not compare models by it; run a ParticleFilter with many more particles at the estimate.";

    public static string OnBound(string name, double value) =>
        Invariant($"{name} = {value:G4} is on a bound, or the data say next to nothing about it, ")
        + "so it has no standard error. Hold it with Fix, or check the bound.";

    public static string Flat(string name) =>
        $"The likelihood does not depend on {name} here, so it has no standard error. "
        + "Hold it with Fix, or give it another start.";

    public static string Ridge(IEnumerable<string> names) =>
        $"The estimate lies on a ridge in {Mistakes.List(names)}: "
        + "the data settle a combination of them much better than each one. Hold one with Fix, or see its Profile.";

    public static string NotConverged(double gain) =>
        Invariant($"The fit has not converged: the slope promises about {gain:G2} more in log-likelihood. ")
        + "Raise Iterations or Particles, or start from this estimate.";
}
