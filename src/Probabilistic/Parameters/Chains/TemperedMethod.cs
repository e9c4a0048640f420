using Probabilistic.Engine;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>Says in words what a tempered run chose, and why.</summary>
internal static class TemperedMethod
{
    public const string EffortSpent =
        "The work allowed was spent before the chains had mixed. Run TemperedSmc with RunUntilMixed and more Effort.";

    public const string OfFinishedFile = "Tempered SMC, then MCMC, as another release left them in the state file.";

    public static string Describe(PosteriorDensity density, TemperingState state) =>
        Choice(density, state)
        + (state.ArtefactFall is null ? "" : " A mode that is gone when the equations' step is halved was left out.");

    private static string Choice(PosteriorDensity density, TemperingState state)
    {
        var (hasDraws, objection) = density.WithEngine(engine =>
            engine.At(density.Space.Start.Values) is ColumnExecutor { Recording: var recording }
                ? (recording.HasDraws, KalmanEstimator.Objection(recording))
                : (true, WhyNotRecorded(engine.Model))
        );
        var isIntegrated = density.WithEngine(engine => engine.Model.Integration is not null);
        if (state.IsExact)
        {
            var sampler = state.Hamiltonian is null ? "Metropolis–Hastings" : "the no-U-turn sampler";
            var likelihood =
                hasDraws ? "Kalman likelihood. The model is linear-Gaussian."
                : isIntegrated ? "likelihood."
                : "likelihood. The model has no draws.";
            return $"Tempered SMC, then {sampler} on the exact {likelihood}";
        }

        var method = $"Tempered SMC, then PMMH{(density.Parts is null ? "" : " record by record")} with {state.Filter}";
        if (!density.PrefersExact)
            return method;
        if (objection is null || state.IsEverExact)
            objection = $"the model {(isIntegrated ? "has one" : "is linear-Gaussian")} at some parameter values only";
        return $"{method}. There is no exact likelihood, because {objection}.";
    }

    public static string? Caution(TemperingState state) =>
        state.WasCutShort
            ? "Tempering ran out of work before it reached the posterior, so part of that may be missing. "
                + "Narrow the priors, or run TemperedSmc with more Effort."
            : null;

    private static string WhyNotRecorded(PreparedModel model) =>
        model.Requested == Execution.Coroutines
            ? "Execution.Coroutines was asked for"
            : $"the model branches on a draw, or reads its .Value, at {model.Obstacle ?? "some parameter values"}";
}
