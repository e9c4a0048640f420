using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>A Kalman filter's log-likelihood and the fit's penalty, with their derivatives.</summary>
internal sealed class ExactObjective(SearchSetting setting, KalmanVariant variant)
    : SmoothObjective(new FiniteDifferences())
{
    private readonly Target target = setting.Target.With(variant);

    /// <summary>Throws the model's own error if it fails at the start, and refuses one that is not admitted.</summary>
    public void RequireStart(Point start)
    {
        if (!target.IsExactAt(start) && start.Values.SequenceEqual(target.Model.Parameters.Start))
            throw target.WithEngine(engine => Refusal(engine, start));
        if (double.IsNegativeInfinity(At(start)))
            throw new ModelException(
                $"The fit cannot start. {target.FailureAt(start, default)} Give a better `start:`."
            );
    }

    /// <summary>A search steps back from a model's errors, but a branch that is refused may hold the maximum.</summary>
    public override double At(Point? point)
    {
        if (point is null)
            return double.NegativeInfinity;
        var found = target.At(point, default);
        if (found is { IsExact: false, Failure: null })
        {
            var refusal = target.WithEngine(engine => Refusal(engine, point));
            throw new NotSupportedException(refusal.Message, refusal);
        }
        return found.LogLikelihood + setting.Options.Penalty(point);
    }

    public override Quadratic? Expand(BoxCoordinates box) => ByDerivatives(box) ?? base.Expand(box);

    /// <summary>Null where a derivative is not finite, as that of a square root is not at zero.</summary>
    public Quadratic? ByDerivatives(BoxCoordinates box)
    {
        if (target.ScoreAt(box.Origin) is not { } score || target.InformationAt(box.Origin) is not { } information)
            return null;
        var local = box.FromOwnScale(new Quadratic(Vector<double>.Build.DenseOfArray(score), information));
        if (setting.Options.IsPenalised(box.Origin))
        {
            var penalty = box.Expand(setting.Options.PenaltyWeighting);
            local = new Quadratic(local.Gradient + penalty.Gradient, local.Curvature + penalty.Curvature);
        }
        return local.IsFinite ? local : null;
    }

    private static ModelException Refusal(ModelEngine engine, Point point)
    {
        const string General = "model.Fit(), which chooses a method that admits the model";
        if (engine.At(point.Values) is not ColumnExecutor { Recording: var recording })
            return engine.Model.NeedsRecording(nameof(TrustRegionFit), General);
        if (Linearity.NotNormal(recording) is { } notNormal)
            return new(
                $"TrustRegionFit needs normal draws and sensors, but {notNormal}.{engine.DescribeParameters()} "
                    + $"Use {General}."
            );
        return new(
            $"TrustRegionFit needs a model that is linear in its draws, but {Linearity.NotLinear(recording)}."
                + $"{engine.DescribeParameters()} Use {General}, "
                + "or for an approximation set Variant to KalmanVariant.Extended or KalmanVariant.Unscented."
        );
    }
}
