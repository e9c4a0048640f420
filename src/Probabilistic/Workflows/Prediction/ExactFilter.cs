using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.States;

namespace Probabilistic.Workflows;

/// <summary>The exact filter of a model that is linear-Gaussian or has no draws, for any number of threads.</summary>
internal sealed class ExactFilter
{
    private readonly Target target;

    private ExactFilter(Target target, RecordedModel recording)
    {
        this.target = target;
        Recording = recording;
    }

    /// <summary>The model's structure at one of the parameter values.</summary>
    public RecordedModel Recording { get; }

    public string Name =>
        Recording.Completion is not null ? "the exact filter"
        : Recording.HasDraws ? "the exact Kalman filter"
        : "the exact filter of a model without draws";

    /// <summary>Null if the model has none.</summary>
    public static ExactFilter? For(PredictionJob work)
    {
        var target = new Target(work.Job.Model);
        var recording = target.WithEngine(engine => (engine.At(work.Parameters.At(0, 1)) as ColumnExecutor)?.Recording);
        return recording is not null && KalmanEstimator.Objection(recording) is null
            ? new ExactFilter(target, recording)
            : null;
    }

    /// <summary>Lends an estimator that no other thread is using. Null if the model has no exact filter at these values.</summary>
    public T? With<T>(double[] values, Func<KalmanEstimator, T?> work)
        where T : class => target.WithExactFilter(values, work);

    /// <summary>A path given all readings. Null if they are impossible at these values, or the filter is not exact there.</summary>
    public Trajectory? Draw(double[] values, RandomStream random) =>
        With(values, estimator => Draw(estimator, values, random));

    /// <summary>A path given all readings. Null if they are impossible at these values.</summary>
    public static Trajectory? Draw(KalmanEstimator estimator, double[] values, RandomStream random)
    {
        var unused = new RunNoise(random);
        var isPossible = estimator.LogAt(values, unused) > double.NegativeInfinity;
        return isPossible ? estimator.DrawPath(values, unused, random) : null;
    }

    /// <summary>One pass of the filter. Null if the readings are impossible at these values, or it is not exact there.</summary>
    public FilteredRecord? Filtered(double[] values) => With(values, estimator =>
        {
            List<FilteredStretch> history = [];
            var pass = estimator.PassAt(values);
            var recording = pass.Recording;
            return pass.Run(history) > double.NegativeInfinity ? new FilteredRecord(recording, history) : null;
        });

    /// <summary>
    /// Tells the draws that start a series from those that move it on: their lines of the model run once, or seldom.
    /// </summary>
    public Func<Site, bool> StartsOfSeries()
    {
        const int FewestStepsEach = 4;
        static IEnumerable<(string, int)> LinesOf(Pattern pattern) =>
            pattern
                .Reported.Where(effect => effect.Kind == EffectKind.Draw)
                .Select(effect => (effect.Site.File, effect.Site.Line))
                .Distinct();
        var most = Math.Max(1, Recording.Length / FewestStepsEach);
        var lines = Enumerable
            .Range(0, Recording.Length)
            .SelectMany(stretch => LinesOf(Recording[stretch].Pattern))
            .CountBy(line => line)
            .Where(entry => entry.Value <= most)
            .Select(entry => entry.Key)
            .ToHashSet();
        return site => lines.Contains((site.File, site.Line));
    }

    /// <summary>What one pass leaves. Any number of threads may draw from it.</summary>
    public sealed class FilteredRecord(RecordedModel recording, List<FilteredStretch> history)
    {
        public RecordedModel Recording => recording;

        /// <summary>The end of a path given all readings, from a stretch on.</summary>
        public double[] DrawFrom(int stretch, RandomStream random) =>
            new KalmanSmoother(recording, history).Draw(new RandomSequence(random), stretch);
    }
}
