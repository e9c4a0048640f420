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
