using Probabilistic.Executors;
using Probabilistic.Filtering;
using Probabilistic.Numerics;
using Probabilistic.Recording;

namespace Probabilistic.Kalman;

/// <summary>
/// The exact likelihood of a model that is linear-Gaussian or has no draws, and exact draws of its paths.
/// </summary>
internal sealed class KalmanEstimator(Engine engine) : Estimator
{
    private readonly ConditionalWeakTable<RecordedModel, Prepared> prepared = [];
    private KalmanPass? latest;

    /// <summary>
    /// Any but the exact one gives an approximation, which no sampler or fit may pass off as the likelihood.
    /// </summary>
    public KalmanVariant Variant { get; init; }

    /// <summary>
    /// Whether it has thrown because the model, as recorded at some parameter values, is not one that it admits.
    /// </summary>
    public bool HasRefused { get; private set; }

    public override string LastFailure => latest?.DescribeFailure() ?? "";

    /// <summary>
    /// Null where the exact likelihood applies. Otherwise a clause that names the site, such as "the sd of 'y'
    /// (Model.cs:9) depends on a draw".
    /// </summary>
    public static string? Objection(RecordedModel recording) =>
        Linearity.NotNormal(recording) ?? Linearity.NotLinear(recording);

    /// <summary>Moves to some parameter values, and refuses a model that is not admitted there.</summary>
    public KalmanPass PassAt(double[] parameters) => At(parameters).Pass;

    public override double LogAt(double[] parameters, RunNoise noise)
    {
        var (pass, drawFree) = At(parameters);

        // A sum that is not finite takes the long way, which finds the site.
        return drawFree?.LogLikelihood() is { } sum && double.IsFinite(sum) ? sum : pass.Run();
    }

    /// <summary>Null where the likelihood is zero. A value that is not legal is an error, as for LogAt.</summary>
    public LikelihoodSlope? SlopeAt(double[] values)
    {
        var logLikelihood = LogAt(values, default!);
        if (!double.IsFinite(logLikelihood))
            return null;
        var slopes = Differences(values, point => [LogAt(point, default!)]);
        return new LikelihoodSlope(logLikelihood, [.. slopes.Select(slope => slope[0])]);
    }

    /// <summary>
    /// The information of Fisher scoring, in the parameters' own scale. It is positive semi-definite, and null where
    /// the likelihood is zero.
    /// </summary>
    public double[,]? InformationAt(double[] values)
    {
        if (!double.IsFinite(LogAt(values, default!)))
            return null;
        var weights = Predictions(values).Select(prediction => prediction.Weight).ToArray();
        var slopes = Differences(values, point => [.. Predictions(point).Select(prediction => prediction.Value)]);
        var information = new double[values.Length, values.Length];
        for (var row = 0; row < values.Length; row++)
        for (var column = 0; column < values.Length; column++)
        for (var term = 0; term < weights.Length; term++)
            information[row, column] += weights[term] * slopes[row][term] * slopes[column][term];
        return information;
    }

    private List<(double Value, double Weight)> Predictions(double[] values)
    {
        var pass = PassAt(values);
        var recording = pass.Recording;
        List<(double Value, double Weight)> terms = [];
        void Hear(double gap, double sd) => terms.AddRange([(gap, 1 / (sd * sd)), (sd, 2 / (sd * sd))]);
        for (var stretch = 0; stretch < recording.Length; stretch++)
        {
            var (pattern, use, _, _) = recording[stretch];
            double ValueOf(int operand) => recording.Shared.ValueOf(pattern.Inputs[Pattern.IndexOf(operand)][use]);
            foreach (var effect in pattern.Effects.Where(effect => effect.IsWeighted && !Linearity.IsSensor(effect)))
                if (effect.IsGaussian)
                    Hear(ValueOf(effect.Mean) - ValueOf(effect.Value), ValueOf(effect.Sd));
                else
                    terms.Add((ValueOf(effect.LogDensity), 1));
        }

        pass.Listener = Hear;
        try
        {
            if (recording.HasDraws)
                pass.Run();
        }
        finally
        {
            pass.Listener = null;
        }

        return terms;
    }

    private static double[][] Differences(double[] values, Func<double[], double[]> function)
    {
        var centre = function(values);
        double[] Slope(int index)
        {
            var step = 1e-6 * (values[index] == 0 ? 1 : Math.Abs(values[index]));
            double[]? Moved(double by)
            {
                double[] point = [.. values];
                point[index] += by;
                try
                {
                    var moved = function(point);
                    return moved.Length == centre.Length && moved.All(double.IsFinite) ? moved : null;
                }
                catch (ModelException)
                {
                    return null;
                }
            }

            var (above, below) = (Moved(step), Moved(-step));
            var width = above is null || below is null ? step : 2 * step;
            return [.. (above ?? centre).Zip(below ?? centre, (high, low) => (high - low) / width)];
        }

        return [.. Enumerable.Range(0, values.Length).Select(Slope)];
    }

    public override Trajectory DrawPath(double[] parameters, RunNoise noise, RandomStream random)
    {
        var (pass, drawFree) = At(parameters);
        if (drawFree is not null)
            return new Trajectory(pass.Recording.Layout, drawFree.Reports());
        List<FilteredStretch> history = [];
        if (double.IsNegativeInfinity(pass.Run(history)))
            throw new ModelException($"No path can be drawn. {LastFailure}");
        var path = new Trajectory(
            pass.Recording.Layout,
            new KalmanSmoother(pass.Recording, history).Draw(new RandomSequence(random))
        );
        return pass.Omitted.Any() ? engine.At(parameters).Refresh(path) : path;
    }

    private Prepared At(double[] parameters)
    {
        var executor = engine.At(parameters);
        if (
            executor is not ColumnExecutor { Recording: var recording }
            || !prepared.TryGetValue(recording, out var known)
        )
        {
            // This stays set if the model cannot be recorded, or the pass does not admit it.
            HasRefused = true;
            recording = engine.Recorded(parameters, "A Kalman filter", "ParticleFilter").Recording;
            var pass = new KalmanPass(engine, recording, Variant);
            known = new Prepared(pass, recording.HasDraws ? null : new DrawFreeModel(recording));
            prepared.Add(recording, known);
            HasRefused = false;
        }

        latest = known.Pass;
        return known;
    }

    private sealed record Prepared(KalmanPass Pass, DrawFreeModel? DrawFree);
}
