using Probabilistic.Numerics;
using Probabilistic.Workflows;

namespace Probabilistic;

/// <summary>
/// Forecasts, simulations and checks, with the parameters that a model holds, a fit has found or a posterior has drawn.
/// </summary>
public static partial class Predictions
{
    /// <summary>
    /// Forecasts the missing readings at the end of a model's record, and the states behind them. The model must have
    /// no free parameter.
    /// </summary>
    /// <param name="filter">The filter to run, with the seed.</param>
    /// <param name="model">
    /// The model, on a record that ends with the readings to forecast: <c>[.. flow, .. Missing(10)]</c>.
    /// </param>
    /// <param name="draws">How many futures to draw.</param>
    /// <param name="cancellationToken">Returns the draws made so far, or throws if there are none yet.</param>
    public static Prediction Forecast(
        this ParticleFilter filter,
        IEnumerable<Checkpoint> model,
        int draws = 1000,
        CancellationToken cancellationToken = default
    ) =>
        new Forecaster(
            PredictionJob.Begin(
                "A forecast",
                null,
                model,
                null,
                draws,
                filter ?? throw new ArgumentNullException(nameof(filter)),
                null,
                cancellationToken
            )
        ).Run();

    /// <summary>
    /// Forecasts the missing readings at the end of a model's record, and the states behind them, at the fit's
    /// estimate.
    /// </summary>
    /// <param name="fit">Gives the parameters.</param>
    /// <param name="model">
    /// The model, on a record that ends with the readings to forecast: <c>[.. flow, .. Missing(10)]</c>.
    /// </param>
    /// <param name="seed">Unset, it is the filter's or else random, and the result reports it.</param>
    /// <param name="draws">How many futures to draw.</param>
    /// <param name="filter">
    /// The filter that finds the present state. Without it, that is the exact filter where the model has one.
    /// </param>
    /// <param name="monitor">Hears of the progress.</param>
    /// <param name="cancellationToken">Returns the draws made so far, or throws if there are none yet.</param>
    public static Prediction Forecast(
        this Fit fit,
        IEnumerable<Checkpoint> model,
        long? seed = null,
        int draws = 1000,
        ParticleFilter? filter = null,
        RunMonitor? monitor = null,
        CancellationToken cancellationToken = default
    ) =>
        new Forecaster(
            PredictionJob.Begin(
                "A forecast",
                ParameterDraws.Of(fit),
                model,
                seed,
                draws,
                filter,
                monitor,
                cancellationToken
            )
        ).Run();

    /// <summary>
    /// Forecasts the missing readings at the end of a model's record, and the states behind them, with the uncertainty
    /// of the parameters.
    /// </summary>
    /// <param name="posterior">Gives the parameters, and with its paths the present state.</param>
    /// <param name="model">
    /// The posterior's model, on its record followed by the readings to forecast: <c>[.. flow, .. Missing(10)]</c>.
    /// </param>
    /// <param name="seed">Unset, it is the filter's or else random, and the result reports it.</param>
    /// <param name="draws">How many futures to draw.</param>
    /// <param name="filter">
    /// The filter that finds the present state where the posterior's paths do not give it. Without it, the exact filter
    /// comes first, where the model has one.
    /// </param>
    /// <param name="monitor">Hears of the progress.</param>
    /// <param name="cancellationToken">Returns the draws made so far, or throws if there are none yet.</param>
    public static Prediction Forecast(
        this Posterior posterior,
        IEnumerable<Checkpoint> model,
        long? seed = null,
        int draws = 1000,
        ParticleFilter? filter = null,
        RunMonitor? monitor = null,
        CancellationToken cancellationToken = default
    ) =>
        new Forecaster(
            PredictionJob.Begin(
                "A forecast",
                ParameterDraws.Of(posterior),
                model,
                seed,
                draws,
                filter,
                monitor,
                cancellationToken
            )
        ).Run();

    /// <summary>
    /// Runs a model from its start many times, at the fit's estimate. Every observation is drawn, missing or not, and
    /// factors are ignored.
    /// </summary>
    /// <param name="fit">Gives the parameters.</param>
    /// <param name="model">Any model whose free parameters the fit has, such as the same one with other inputs.</param>
    /// <param name="seed">Unset, it is random, and the result reports it.</param>
    /// <param name="draws">How many runs to make.</param>
    /// <param name="monitor">Hears of the progress.</param>
    /// <param name="cancellationToken">Returns the runs made so far, or throws if there are none yet.</param>
    public static Prediction Simulate(
        this Fit fit,
        IEnumerable<Checkpoint> model,
        long? seed = null,
        int draws = 1000,
        RunMonitor? monitor = null,
        CancellationToken cancellationToken = default
    ) => Simulate(ParameterDraws.Of(fit), model, seed, draws, monitor, cancellationToken);

    /// <summary>
    /// Runs a model from its start many times, each with a draw of the parameters. Every observation is drawn, missing
    /// or not, and factors are ignored.
    /// </summary>
    /// <param name="posterior">Gives the parameters.</param>
    /// <param name="model">
    /// Any model whose free parameters the posterior has, such as the same one with other inputs.
    /// </param>
    /// <param name="seed">Unset, it is random, and the result reports it.</param>
    /// <param name="draws">How many runs to make.</param>
    /// <param name="monitor">Hears of the progress.</param>
    /// <param name="cancellationToken">Returns the runs made so far, or throws if there are none yet.</param>
    public static Prediction Simulate(
        this Posterior posterior,
        IEnumerable<Checkpoint> model,
        long? seed = null,
        int draws = 1000,
        RunMonitor? monitor = null,
        CancellationToken cancellationToken = default
    ) => Simulate(ParameterDraws.Of(posterior), model, seed, draws, monitor, cancellationToken);

    /// <summary>
    /// Compares a model's record with its one-step predictions and with records simulated from it. The model must have
    /// no free parameter.
    /// </summary>
    /// <param name="filter">
    /// Gives the seed and the number of particles, 100 or more. Predictions always use the model's own draws.
    /// </param>
    /// <param name="model">The model, on the record to check.</param>
    /// <param name="draws">How many records to simulate: 100 or more.</param>
    /// <param name="cancellationToken">
    /// Returns what has been checked so far, or throws if no filter has finished.
    /// </param>
    public static PredictiveCheck Check(
        this ParticleFilter filter,
        IEnumerable<Checkpoint> model,
        int draws = 1000,
        CancellationToken cancellationToken = default
    ) =>
        new Checker(
            PredictionJob.Begin(
                "A check",
                null,
                model,
                null,
                draws,
                filter ?? throw new ArgumentNullException(nameof(filter)),
                null,
                cancellationToken
            )
        ).Run();

    /// <summary>
    /// Compares a model's record with its one-step predictions and with records simulated from it, at the fit's
    /// estimate.
    /// </summary>
    /// <param name="fit">Gives the parameters.</param>
    /// <param name="model">The model, on the record that was fitted or on another.</param>
    /// <param name="seed">Unset, it is the filter's or else random, and the result reports it.</param>
    /// <param name="draws">How many records to simulate: 100 or more.</param>
    /// <param name="filter">
    /// Gives the number of particles, which always use the model's own draws. Without it the check is exact where the
    /// model allows, and otherwise has 10,000.
    /// </param>
    /// <param name="monitor">Hears of the progress.</param>
    /// <param name="cancellationToken">
    /// Returns what has been checked so far, or throws if no filter has finished.
    /// </param>
    public static PredictiveCheck Check(
        this Fit fit,
        IEnumerable<Checkpoint> model,
        long? seed = null,
        int draws = 1000,
        ParticleFilter? filter = null,
        RunMonitor? monitor = null,
        CancellationToken cancellationToken = default
    ) =>
        new Checker(
            PredictionJob.Begin(
                "A check",
                ParameterDraws.Of(fit),
                model,
                seed,
                draws,
                filter,
                monitor,
                cancellationToken
            )
        ).Run();

    /// <summary>
    /// Compares a model's record with its one-step predictions and with records simulated from it, over draws of the
    /// parameters.
    /// </summary>
    /// <param name="posterior">Gives the parameters.</param>
    /// <param name="model">The model, on the posterior's record or on another.</param>
    /// <param name="seed">Unset, it is the filter's or else random, and the result reports it.</param>
    /// <param name="draws">How many records to simulate: 100 or more.</param>
    /// <param name="filter">
    /// Gives the number of particles in each of 16 filters, which always use the model's own draws. Without it the
    /// check is exact where the model allows, and otherwise has 2,000.
    /// </param>
    /// <param name="monitor">Hears of the progress.</param>
    /// <param name="cancellationToken">
    /// Returns what has been checked so far, or throws if no filter has finished.
    /// </param>
    public static PredictiveCheck Check(
        this Posterior posterior,
        IEnumerable<Checkpoint> model,
        long? seed = null,
        int draws = 1000,
        ParticleFilter? filter = null,
        RunMonitor? monitor = null,
        CancellationToken cancellationToken = default
    ) =>
        new Checker(
            PredictionJob.Begin(
                "A check",
                ParameterDraws.Of(posterior),
                model,
                seed,
                draws,
                filter,
                monitor,
                cancellationToken
            )
        ).Run();

    private static Prediction Simulate(
        ParameterDraws parameters,
        IEnumerable<Checkpoint> model,
        long? seed,
        int draws,
        RunMonitor? monitor,
        CancellationToken cancellationToken
    )
    {
        var work = PredictionJob.Begin(
            "A simulation",
            parameters,
            model,
            seed,
            draws,
            null,
            monitor,
            cancellationToken,
            needsAll: false
        );
        return MemoryLimit.Guard(() => Simulate(work));
    }

    private static Prediction Simulate(PredictionJob work)
    {
        var runs = work.Map("simulating", work.Draws, draw => work.Simulate(draw));
        return new Prediction(
            work.Provenance($"Simulation{work.Parameters.Origin}", PredictiveRun.DescribeBlanks(runs)) with
            {
                Execution = Execution.Coroutines,
            },
            PredictiveRun.Collect(work.RequireAny(runs))
        );
    }
}
