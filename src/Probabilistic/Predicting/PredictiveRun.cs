using System.Runtime.InteropServices;
using Probabilistic.Executors;
using Probabilistic.Filtering;
using Probabilistic.Language;
using Probabilistic.Numerics;
using Probabilistic.Results;

namespace Probabilistic.Predicting;

/// <summary>
/// One run of a model with plain numbers. Without a path, everything is drawn and kept. With one, draws follow it for
/// as long as it lasts, only missing readings are drawn, and only what comes after the last reading is kept.
/// </summary>
internal sealed class PredictiveRun
{
    private readonly OrderedDictionary<(string Name, bool IsObserved), RunSeries> series = [];
    private readonly Dictionary<string, int> reported = new(ReferenceEqualityComparer.Instance);

    // The states that have had a value since their record's latest reading.
    private readonly List<RunSeries> open = [];
    private readonly Trajectory? path;

    private PredictiveRun(Trajectory? path) => this.path = path;

    public IEnumerable<RunSeries> Series => series.Values;

    public bool HasFactors { get; private set; }

    /// <summary>
    /// Whether the path held just the draws that the readings and factors follow, so that it can stand for the model's
    /// past.
    /// </summary>
    public bool FitsPath { get; private set; } = true;

    public static PredictiveRun Of(PreparedModel model, double[] parameters, Trajectory? path, RandomStream random)
    {
        var run = new PredictiveRun(path);
        var steps = new StepCount();
        string Describe() => model.Parameters.Describe(model.Parameters.Names.Zip(parameters, KeyValuePair.Create));
        new ParticleRunner(parameter => parameters[model.Parameters.IndexOf(parameter)], Describe, model.Limits)
        {
            Noise = new ParticleNoise(random),
            ModelStep = () => steps.Step,
        }.Finish(new Particle(run.Through(steps.Through(model.Source))), null);
        run.FitsPath &= path?.Names.All(name =>
            run.reported.GetValueOrDefault(name) >= path.Layout.PlacesOf(name).Length
        )
            ?? true;
        return run;
    }

    /// <summary>
    /// What the runs kept, by name. A state that shares its name with an observation has to give way.
    /// </summary>
    public static PredictedSeries[] Collect(PredictiveRun[] runs)
    {
        var keys = runs.SelectMany(run => run.series)
            .Where(entry => entry.Value.Values.Count > 0)
            .Select(entry => entry.Key)
            .Distinct()
            .ToList();
        return
        [
            .. keys.Select(key =>
            {
                RunSeries?[] all = [.. runs.Select(run => run.series.GetValueOrDefault(key))];
                return new PredictedSeries(
                    !key.IsObserved && keys.Contains((key.Name, true)) ? $"{key.Name} (state)" : key.Name,
                    key.IsObserved,
                    all.OfType<RunSeries>().Min(one => one.First),
                    [.. all.Select(one => one?.Values.ToArray() ?? [])]
                );
            }),
        ];
    }

    private IEnumerable<Checkpoint> Through(IEnumerable<Checkpoint> model)
    {
        foreach (var checkpoint in model)
            switch (checkpoint)
            {
                case Checkpoint.Sample draw:
                    var given = Given(draw.Name);
                    yield return given is { } value && !draw.Distribution.IsAssignment
                        ? draw.SetTo(value)
                        : draw.WithoutProposal();
                    var drawn = KeepState(draw.Site, draw.Value.Value);
                    drawn.IsBeyondPath |= given is null && !draw.Distribution.IsAssignment;
                    break;
                case Checkpoint.Track track:
                    Given(track.Name);
                    yield return track;
                    KeepState(track.Site, track.Value.Value);
                    break;
                case Checkpoint.Observe observation when path is null || observation.IsMissing:
                    var simulated = (Checkpoint.Sample)observation.Simulated();
                    yield return simulated;
                    ObservationAt(observation.Site)
                        .Add(simulated.Value.Value, path is null ? observation.Value.Value : null);
                    break;
                case Checkpoint.Observe reading:
                    RequirePathSoFar();
                    foreach (var state in open)
                        state.Forget();
                    open.Clear();
                    ObservationAt(reading.Site).Pass();
                    break;
                case Checkpoint.Factor:
                    HasFactors = true;
                    RequirePathSoFar();
                    yield return new Checkpoint.Factor(checkpoint.Site, 0);
                    break;
                case Checkpoint.Boundary boundary:
                    open.RemoveAll(state => boundary.Closes(state.Site.Name));
                    break;
                default:
                    yield return checkpoint;
                    break;
            }
    }

    private void RequirePathSoFar() => FitsPath &= path is null || !open.Exists(state => state.IsBeyondPath);

    /// <summary>The path's next value of a name, if it has one left.</summary>
    private double? Given(string name)
    {
        if (path is null)
            return null;
        var places = path.Layout.PlacesOf(name);
        ref var visits = ref CollectionsMarshal.GetValueRefOrAddDefault(reported, name, out _);
        var visit = visits;
        visits++;
        return visit < places.Length ? path.Values[places[visit]] : null;
    }

    /// <summary>
    /// The Condition handler leaves a draw where a reading is missing, and such a draw belongs among the readings.
    /// </summary>
    private RunSeries KeepState(Site site, double value)
    {
        if (!series.TryGetValue((site.Name, true), out var state) || state.Site != site)
            if (!series.TryGetValue((site.Name, false), out state))
            {
                state = new RunSeries(site);
                series[(site.Name, false)] = state;
            }
        if (state.Values.Count == 0)
            open.Add(state);
        state.Add(value, state.IsObserved && path is null ? double.NaN : null);
        return state;
    }

    private RunSeries ObservationAt(Site site)
    {
        if (series.TryGetValue((site.Name, true), out var known))
            return known;
        if (series.TryGetValue((site.Name, false), out var drawn) && drawn.Site == site)
            series.Remove((site.Name, false));
        else
            drawn = new RunSeries(site);
        drawn.Readings = [.. Missing(drawn.Values.Count)];
        series[(site.Name, true)] = drawn;
        return drawn;
    }
}
