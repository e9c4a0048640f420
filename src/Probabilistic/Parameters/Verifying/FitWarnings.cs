using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>The wording of the reasons to doubt a fit.</summary>
internal static class FitWarnings
{
    public const string NoCurvature =
        "There are no standard errors: the likelihood's curvature could not be measured about the estimate. "
        + "Use a Profile, or model.Posterior(), for the uncertainty.";

    public const string Unassessed =
        "The fit was cancelled before its estimate was verified, "
        + "so it has no standard errors and may be far from the maximum.";

    public static string NoisyFilter(double noise) =>
        "The filter cannot estimate the log-likelihood well here: "
        + (
            double.IsFinite(noise)
                ? Invariant($"repeated runs have an sd of {noise:G3}")
                : "some runs lose every particle"
        )
        + ", so the figure is too low, and a higher point could go unseen. "
        + "Do not compare models by it; run a ParticleFilter with many more particles at the estimate.";

    public static string RoughlyVerified(double noise) =>
        Invariant($"The estimate could be verified only by a filter whose log-likelihood has an sd of {noise:G2}, ")
        + "so a point that is some times that much higher could go unseen. Compare it with a fit from another seed.";

    public static string Uncorrected(string doubt) =>
        $"These figures are those of Laplace's approximation, whose error is not known: it could not be corrected, as {doubt}. "
        + "Fit() turns to a particle filter in such a case, unless a draw is Flat() or the filter collapses.";

    public static string FalsePeak(int fitted, int readings) =>
        Invariant(
            $"The model's state is chaotic or unstable, and the fit lost track of it as the record grew to {fitted} of {readings} readings. "
        )
        + "So the estimate may be on a false peak, and its errors mean little. Check the model, and give each state a little noise at each step, "
        + "as in Sample(Normal(next, slack), out state), with slack a parameter.";

    public static string? Sensitive(int fitted, int? measured, int readings) =>
        measured == readings
            ? null
            : "The model's state is chaotic or unstable, and it has no noise, so rounding grows until it hides the readings. "
                + (
                    fitted < readings
                        ? Invariant(
                            $"The estimates and the log-likelihood are those of the first {fitted} of {readings} readings. "
                        )
                        : ""
                )
                + (
                    measured < fitted
                        ? Invariant($"The standard errors are those of the first {measured}, and so are too large. ")
                        : ""
                )
                + "To use the whole record, give each state a little noise at each step, as in Sample(Normal(next, slack), out state), with slack a parameter.";

    public static string StillRising(string advice) =>
        $"The search has not converged: the log-likelihood was still rising when it had to stop. {advice}";

    public static string OnBound(string name, double value) =>
        Invariant($"{name} = {value:G4} is on a bound, or the data cannot tell it from one, ")
        + "so it has no standard error. Hold it with Fix, or check the bound.";

    public static string Abrupt(string name, double value) =>
        Invariant($"The likelihood drops abruptly beside {name} = {value:G4}, so it has no standard error. ")
        + "Use its Profile, or model.Posterior().";

    public static string Stepwise(string name, double value) =>
        Invariant($"The likelihood changes by jumps in {name} = {value:G4}, so it has no standard error, ")
        + "and those of the others take it as known. Use its Profile, or model.Posterior().";

    public static string Flat(string name) =>
        $"The likelihood hardly depends on {name} here, so it has no standard error. "
        + "If it should matter, this is not the maximum: give other starts. Otherwise hold it with Fix.";

    public static string Ridge(IEnumerable<string> names) =>
        $"The estimate lies on a ridge in {Mistakes.List(names)}: "
        + "the data identify only a combination of them, so they have no standard errors. Hold one with Fix.";

    public static string NotQuadratic(IEnumerable<string> names, bool isNoisy) =>
        $"There is no standard error for {Mistakes.List(names)}: the log-likelihood is too far from a parabola there"
        + (isNoisy ? ", or too flat to measure through the filter's noise" : "")
        + ". Use a Profile, or model.Posterior().";

    public static string ManyModes(int starts) =>
        Invariant($"The likelihood has many modes, and only one of {starts} starts reached this one, so there may be ")
        + "a higher. Give a `start:` near where you expect it, or narrower bounds, or run AutomaticFit with more Effort.";

    public static string Approximate(KalmanVariant variant) =>
        $"The estimate, its errors and its log-likelihood are the {variant.ToString().ToLowerInvariant()} Kalman "
        + "filter's, which is approximate. A particle filter collapses on this model, so it could not check them. "
        + "Check the fit on data that you simulate from it.";

    public static string NotConverged(Improvement better, string advice) =>
        $"The fit has not converged: a point was found whose log-likelihood is {Result.Figure(better.Gain)} higher, "
        + $"and so there are no standard errors. {advice}";
}
