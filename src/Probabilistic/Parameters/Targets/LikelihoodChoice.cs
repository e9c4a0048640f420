using Probabilistic.Engine;

namespace Probabilistic.Parameters;

/// <summary>The cheapest likelihood that a model's structure admits at its start.</summary>
/// <param name="Variant">The Kalman filter. Null where only a particle filter will do.</param>
/// <param name="Reason">Why, as a clause.</param>
internal sealed record LikelihoodChoice(KalmanVariant? Variant, string Reason)
{
    public const string OfLaplace = "the model's draws are continuous, and its density is smooth in them";

    public static LikelihoodChoice Of(Target target) =>
        target.Model.IsApproximated
            ? new(null, "a plain filter collapses with so many states")
            : target.WithEngine(engine => Of(engine.At(target.Space.Start.Values)));

    private static LikelihoodChoice Of(Executor executor)
    {
        if (executor is not ColumnExecutor { Recording: var recording })
            return new(null, "the model branches on its draws");
        if (Linearity.NotNormal(recording) is { } notNormal)
            return new(null, notNormal);
        if (Linearity.NotLinear(recording) is not null)
            return new(KalmanVariant.Extended, "the model is not linear, but its draws and sensors are normal");
        if (recording is { Completion: not null, HasDraws: false })
            return new(KalmanVariant.Exact, "all the model's draws can be integrated out");
        return recording.HasDraws
            ? new(KalmanVariant.Exact, "the model is linear-Gaussian, so the Kalman filter is exact")
            : new(KalmanVariant.Exact, "the model has no draws");
    }
}
