using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.States;
using Probabilistic.Workflows;

namespace Probabilistic;

public static partial class Predictions
{
    /// <summary>
    /// Forecasts the missing readings at the end of a model's record, and the states behind them, with one future for each
    /// member. The model must have no free parameter.
    /// </summary>
    public static Prediction Forecast(
        this EnsembleKalmanFilter filter,
        IEnumerable<Checkpoint> model,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(filter);
        return ForecastLocally(filter, model, filter.Members, filter.Filter, cancellationToken);
    }

    /// <summary>The same, with one future for each particle.</summary>
    public static Prediction Forecast(
        this BlockParticleFilter filter,
        IEnumerable<Checkpoint> model,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(filter);
        return ForecastLocally(filter, model, filter.Particles, filter.Filter, cancellationToken);
    }

    private static Prediction ForecastLocally(
        Algorithm filter,
        IEnumerable<Checkpoint> model,
        int size,
        Func<ModelEngine, LocalFilter> newFilter,
        CancellationToken cancellation
    )
    {
        var job = filter.Begin(model, cancellation);
        job.Model.Parameters.RequireNone("A forecast");
        return MemoryLimit.Guard(() =>
            Forecaster.Locally(new PredictionJob(job, ParameterDraws.None, size, filter: null), size, newFilter)
        );
    }
}
