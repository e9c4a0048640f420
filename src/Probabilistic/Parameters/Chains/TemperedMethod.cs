using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>Says in words what the automatic sampler chose, and why.</summary>
internal static class TemperedMethod
{
    public const string EffortSpent =
        "The work allowed was spent before the chains had mixed. Run TemperedSmc with RunUntilMixed and more Effort.";

    public const string OfFinishedFile = "Tempered SMC, then MCMC, as another release left them in the state file.";

    public static string Describe(Chain[] chains) =>
        chains[0].Description + (chains[0].Growth > 1 ? Invariant($" One move in {chains[0].Thin} was kept.") : "");

    public static string Describe(PosteriorDensity density, WarmUpState state)
    {
        var target = density.Target;
        var isIntegrated = target.Model.Integration is not null;
        var first =
            !state.WasTempered ? "Mode search"
            : state.Origin == Origin.Modes ? "Tempered SMC from the modes"
            : "Tempered SMC";
        if (state.IsExact)
        {
            var sampler = state.Hamiltonian is null ? "Metropolis–Hastings" : "the no-U-turn sampler";
            var likelihood =
                target.HasDraws ? "Kalman likelihood. The model is linear-Gaussian."
                : isIntegrated ? "likelihood."
                : "likelihood. The model has no draws.";
            return $"{first}, then {sampler} on the exact {likelihood}";
        }

        if (target.Laplace is { Correction.Draws: var draws })
            return Invariant(
                $"{first}, then pseudo-marginal Metropolis–Hastings with {draws} importance draws about Laplace's approximation."
            );

        if (target.Model.IsApproximated)
            return Invariant(
                $"{first}, then PMMH with the {LocalChoice.NameOf(target.Model.Local)}, of size {state.Filter.Particles}, which is approximate."
            );

        var method = $"{first}, then PMMH{(density.Panel is null ? "" : " record by record")} with {state.Filter}";
        if (target.Variant is null)
            return method;
        var objection =
            target.Objection is { } stated && !state.IsEverExact
                ? stated
                : $"the model {(isIntegrated ? "has one" : "is linear-Gaussian")} at some parameter values only";
        return $"{method}. There is no exact likelihood, because {objection}.";
    }

    public static string? Caution(WarmUpState state) =>
        state.WasCutShort
            ? "Tempering ran out of work before it reached the posterior, so part of that may be missing. "
                + "Narrow the priors, or run TemperedSmc with more Effort."
            : null;
}
