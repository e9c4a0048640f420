using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic.Workflows;

/// <summary>
/// A forecast by a local filter. No member of one has a past that the model could replay, so the readings after the last
/// are made draws, and the members run on through them.
/// </summary>
/// <param name="work">Its model is in the filter's form.</param>
/// <param name="size">The members of each run.</param>
/// <param name="newFilter">Makes the filter.</param>
internal sealed class LocalForecast(PredictionJob work, int size, Func<ModelEngine, LocalFilter> newFilter)
{
    // Each run has one draw of the parameters.
    private const int FewestRunsOfPosterior = 32;

    /// <summary>Null if the record does not end with a missing reading.</summary>
    public Prediction? Run()
    {
        var model = work.Job.Model;
        var effects = EffectsOf(
            new ModelEngine(model)
                .Recorded(work.Parameters.At(0, 1), "A local filter", nameof(ParticleFilter))
                .Recording
        );
        var last = Array.FindLastIndex(effects, effect => effect.Kind == EffectKind.Observation);
        var series = SeriesOf(effects, last);
        if (!series.Any(one => one.IsObserved))
            return null;

        var future = model.Of(Drawing(model.Source, effects.Count(effect => effect.Kind == EffectKind.Observation)));
        var runs = Math.Max(
            (work.Draws + size - 1) / size,
            Math.Min(Math.Min(work.Parameters.Rows.Length, work.Draws), FewestRunsOfPosterior)
        );
        var past = effects.Take(last + 1).Count(effect => effect.IsReported);
        var results = work.RequireAny(work.Map("forecasting", runs, run => Once(future, run, runs, past)));
        double[][] members = [.. results.SelectMany(result => result.Members)];
        PredictedSeries Predicted(FutureSeries one) =>
            new(
                !one.IsObserved && series.Any(other => other.IsObserved && other.Name == one.Name)
                    ? $"{one.Name} (state)"
                    : one.Name,
                one.IsObserved,
                one.First,
                [.. members.Select(member => Array.ConvertAll(one.Places, place => member[place]))]
            );

        var method =
            $"Forecast{work.Parameters.Origin}, by the {LocalChoice.NameOf(model.Local)}, which is approximate";
        return new Prediction(work.Provenance(method, results[0].Warnings), [.. series.Select(Predicted)]);
    }

    private static Effect[] EffectsOf(RecordedModel recording) =>
        [
            .. Enumerable
                .Range(0, recording.Length)
                .SelectMany(stretch => recording[stretch].Pattern.Effects)
                .Where(effect => effect.Kind != EffectKind.Factor),
        ];

    private static FutureSeries[] SeriesOf(Effect[] effects, int last)
    {
        static (string Name, bool IsObserved) KeyOf(Effect effect) => (effect.Site.Name, !effect.IsReported);
        var earlier = effects.Take(last + 1).CountBy(KeyOf).ToDictionary();
        return
        [
            .. effects
                .Skip(last + 1)
                .Index()
                .GroupBy(entry => KeyOf(entry.Item), entry => entry.Index)
                .Select(one => new FutureSeries(
                    one.Key.Name,
                    one.Key.IsObserved,
                    earlier.GetValueOrDefault(one.Key),
                    [.. one]
                )),
        ];
    }

    private static IEnumerable<Checkpoint> Drawing(IEnumerable<Checkpoint> model, int readings)
    {
        foreach (var checkpoint in model.Flatten())
        {
            yield return readings == 0 && checkpoint is Checkpoint.Observe missing ? missing.Simulated() : checkpoint;
            readings -= checkpoint is Checkpoint.Observe { IsMissing: false } ? 1 : 0;
        }
    }

    private FilterFutures Once(PreparedModel future, int run, int runs, int past)
    {
        var (filter, values) = (newFilter(new ModelEngine(future)), work.Parameters.At(run, runs));
        var length = filter.RecordingAt(values).ReportCount - past;
        var count = (run + 1) * work.Draws / runs - run * work.Draws / runs;
        double[][] members = [.. Enumerable.Range(0, count).Select(_ => new double[length])];
        void Keep(int place, Ensemble ensemble, int row)
        {
            for (var member = 0; place >= past && member < count; member++)
                members[member][place - past] = double.IsFinite(ensemble.Values(row)[member])
                    ? ensemble.Values(row)[member]
                    : throw new ModelException(
                        $"The forecast of '{filter.Recording.Layout.Reports[place].Name}' is not finite. If an argument is illegal, Simulate names it."
                    );
        }

        return double.IsFinite(filter.Run(values, new RunNoise(work.RandomOf(run)), Keep))
            ? new(members, [.. filter.Doubts, LocalRun.Approximate(future.Local)])
            : throw new ModelException($"{filter.LastFailure} So there is no state to forecast from.");
    }

    private sealed record FutureSeries(string Name, bool IsObserved, int First, int[] Places);

    private sealed record FilterFutures(double[][] Members, string[] Warnings);
}
