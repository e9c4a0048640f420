using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// What a trust-region fit climbs: a Kalman filter's log-likelihood, and the log-prior if it is used.
/// </summary>
internal sealed class ExactObjective(SearchSetting setting, KalmanVariant variant)
{
    private readonly KalmanEstimator likelihood = new(setting.Engine) { Variant = variant };

    /// <summary>Throws the model's own error if it fails at the start, and refuses one that is not admitted.</summary>
    public void RequireStart(Point start)
    {
        try
        {
            if (double.IsNegativeInfinity(likelihood.LogAt(start.Values, new RunNoise(default))))
                throw new ModelException($"The fit cannot start. {likelihood.LastFailure} Give a better `start:`.");
        }
        catch (ModelException) when (likelihood.HasRefused)
        {
            var refusal = Refusal(start);
            throw start.Values.SequenceEqual(setting.Engine.Model.Parameters.Start) ? refusal : Partly(refusal);
        }
    }

    /// <summary>−∞ where the model fails.</summary>
    public double At(Point? point)
    {
        if (point is null)
            return double.NegativeInfinity;
        var height = Attempt(point, values => likelihood.LogAt(values, new RunNoise(default)), double.NaN);
        return double.IsFinite(height) ? height + setting.Options.Penalty(point) : double.NegativeInfinity;
    }

    /// <summary>The gradient and the information, or null where not even differences give a slope.</summary>
    public Quadratic? Expand(BoxCoordinates box)
    {
        if (Attempt(box.Origin, OwnScale, null) is not { } own)
            return ByDifferences(box, At);
        var local = box.FromOwnScale(own);
        if (!setting.Options.IsPenalised(box.Origin))
            return local;
        double Penalty(Point? point) => point is null ? double.NegativeInfinity : setting.Options.Penalty(point);
        return ByDifferences(box, Penalty) is { } prior
            ? new Quadratic(local.Gradient + prior.Gradient, local.Curvature + prior.Curvature)
            : null;
    }

    private static NotSupportedException Partly(ModelException refusal) => new(refusal.Message, refusal);

    /// <summary>Null where a derivative is not finite, as that of a square root is not at zero.</summary>
    private Quadratic? OwnScale(double[] values)
    {
        if (likelihood.GradientAt(values) is not { } slope || likelihood.InformationAt(values) is not { } information)
            return null;
        var own = new Quadratic(
            Vector<double>.Build.DenseOfArray(slope.Gradient),
            Matrix<double>.Build.DenseOfArray(information)
        );
        return own.IsFinite ? own : null;
    }

    private Quadratic? ByDifferences(BoxCoordinates box, Func<Point?, double> function)
    {
        // In units of the room to a bound, the differences that suit a logarithmic scale stay inside.
        var origin = box.Origin;
        var center = Vector<double>.Build.DenseOfArray(origin.Unconstrained);
        var units = center.MapIndexed(
            (index, _) => origin.Bounds[index].IsBounded ? box.Room(index) : 1,
            Zeros.Include
        );
        double Shifted(Vector<double> by) => function(box.At(by.PointwiseMultiply(units)));

        var maximiser = new Maximiser(setting.Space);
        var rough = maximiser.Expand(
            unconstrained => Shifted(Vector<double>.Build.DenseOfArray(unconstrained) - center),
            origin,
            function(origin)
        );
        if (rough is null || maximiser.Differences is not { } differences)
            return null;

        // The slope decides where the search ends, so it gets shorter differences than the curvature can bear.
        double Slope(int index)
        {
            var length = differences[index] / 30;
            var slope = (Shifted(box.Along(index, length)) - Shifted(box.Along(index, -length))) / (2 * length);
            return double.IsFinite(slope) ? slope : rough.Gradient[index];
        }

        var local = rough with { Gradient = Vector<double>.Build.Dense(center.Count, Slope) };
        var inBox = local.Definite().Scaled(1 / units);
        return inBox.IsFinite ? inBox : null;
    }

    /// <summary>A search steps back from a model's errors, but a branch that is refused may hold the maximum.</summary>
    private T Attempt<T>(Point point, Func<double[], T> measure, T whereFails)
    {
        setting.Engine.Model.Limits.Cancellation.ThrowIfCancellationRequested();
        try
        {
            return measure(point.Values);
        }
        catch (ModelException)
        {
            return likelihood.HasRefused ? throw Partly(Refusal(point)) : whereFails;
        }
    }

    private ModelException Refusal(Point point)
    {
        const string General = "model.Fit(), which chooses a method that admits the model";
        var engine = setting.Engine;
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
