using System.Runtime.InteropServices;
using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Workflows;

/// <summary>
/// One run of a model with plain numbers, whose draws follow a path as far as that goes. A simulation draws every
/// observation and keeps all. A forecast draws only the missing ones, and keeps only the future.
/// </summary>
internal sealed class PredictiveRun(PreparedModel model, double[] parameters, RandomStream random)
{
    private readonly ParticleNoise noise = new(random);
    private Dictionary<string, int> visits = [];
    private StepClock clock;
    private int step;

    // Where a paused run stands, and the values that take the place of a path's own from some place on.
    private (Cursor Cursor, Checkpoint Next) pause;
    private (int FirstPlace, double[] Values)? tail;

    public bool Forecasts { get; init; }

    /// <summary>A path of this very model, or of its past. Its values are found by name and by count.</summary>
    public Trajectory? Path { get; init; }

    /// <summary>The draws that follow the path, if not all do.</summary>
    public Func<Site, bool>? Follows { get; init; }

    /// <summary>Whether to go on past a value that is not finite, in order to see all the readings.</summary>
    public bool IgnoresFaults { get; init; }

    /// <summary>Hears each checkpoint once it has its value.</summary>
    public Action<Checkpoint>? Listener { get; init; }

    public KeptValues Kept { get; private init; } = new();

    public bool HasFactors { get; private set; }

    public IEnumerable<RunSeries> Observations => Kept.Series.Where(series => series.IsObserved);

    /// <summary>
    /// What the runs kept, by name. A state that shares its name with an observation has to give way.
    /// </summary>
    public static PredictedSeries[] Collect(PredictiveRun[] runs)
    {
        var keys = runs.SelectMany(run => run.Kept.Series)
            .Select(one => (one.Name, one.IsObserved))
            .Distinct()
            .ToList();
        PredictedSeries Of(string name, bool isObserved)
        {
            RunSeries?[] all = [.. runs.Select(run => run.Kept.Find(name, isObserved))];
            return new PredictedSeries(
                !isObserved && keys.Contains((name, true)) ? $"{name} (state)" : name,
                isObserved,
                all.OfType<RunSeries>().Min(one => one.First),
                [.. all.Select(one => one?.Values.ToArray() ?? [])]
            )
            {
                IsAngle = all.Any(one => one?.IsAngle == true),
            };
        }

        return [.. keys.Select(key => Of(key.Name, key.IsObserved))];
    }

    /// <summary>Says so if some missing readings could not be drawn.</summary>
    public static IEnumerable<string> DescribeBlanks(PredictiveRun[] runs)
    {
        var series = runs.SelectMany(run => run.Observations).FirstOrDefault(one => one.Blank is not null);
        if (series?.Blank is var (index, error))
            yield return Invariant(
                $"The missing reading {series.Name}[{index}] has no legal distribution, as in a row "
            ) + $"whose inputs are blank. Its prediction is NaN, as is that of any other such. {error.Message}";
    }

    public PredictiveRun Run() => Run(model.Source);

    /// <summary>The same forecast, stopped where a step is about to begin. Null if it has no such step.</summary>
    public PredictiveRun? PausedBefore(int lastStep)
    {
        var run = new PredictiveRun(model, parameters, random) { Forecasts = true, Path = Path };
        IEnumerable<Checkpoint> Past()
        {
            // The cursor is never closed, since its copies run on to the end.
            var cursor = new Cursor(model.Source);
            while (cursor.Next() is { } checkpoint)
            {
                if (run.step == lastStep - 1 && run.clock.EndsBefore(checkpoint))
                {
                    run.pause = (cursor, checkpoint);
                    yield break;
                }

                yield return checkpoint;
            }
        }

        run.TakeAll(Past());
        return run.pause.Next is null ? null : run;
    }

    /// <summary>Runs a copy of a paused forecast to its end, along other values.</summary>
    public PredictiveRun Continued((int FirstPlace, double[] Values) own, RandomStream ownRandom)
    {
        IEnumerable<Checkpoint> Future()
        {
            var (copier, cursor) = (new Copier(model.Data.Items), pause.Cursor);
            cursor.Separate(copier);
            for (var next = (Checkpoint?)copier.Copy(pause.Next); next is not null; next = cursor.Next())
                yield return next;
        }

        var run = new PredictiveRun(model, parameters, ownRandom)
        {
            Forecasts = true,
            Path = Path,
            Kept = Kept.Copy(),
            HasFactors = HasFactors,
        };
        (run.visits, run.clock, run.step, run.tail) = (new(visits), clock, step, own);
        return run.Run(Future());
    }

    /// <summary>The same forecast once more, for a listener.</summary>
    public PredictiveRun Again(Action<Checkpoint> listener) =>
        new PredictiveRun(model, parameters, random)
        {
            Forecasts = true,
            Path = Path,
            Listener = listener,
        }.Run();

    private PredictiveRun Run(IEnumerable<Checkpoint> source)
    {
        TakeAll(source);
        Kept.End();
        RequireSomePrediction();
        return this;
    }

    private void TakeAll(IEnumerable<Checkpoint> source)
    {
        using var reader = new ModelReader(source, model.Limits);
        foreach (var checkpoint in PlainRun.Of(reader, ValueOf, ValueOf))
        {
            Take(checkpoint);
            Listener?.Invoke(checkpoint);
        }
    }

    private double ValueOf(Checkpoint.Parameter parameter) => parameters[model.Parameters.IndexOf(parameter)];

    private double ValueOf(Checkpoint.Sample draw)
    {
        var given = Given(draw.Name);
        var follows = !draw.Distribution.IsAssignment && (Follows?.Invoke(draw.Site) ?? true);
        return follows && given is { } value ? value : PlainRun.Draw(draw.WithoutProposal(), noise);
    }

    /// <summary>
    /// The path's next value of a name, if it has one left. Assignments and tracked values take their turns too, since
    /// what is an assignment on one executor may be a draw on the other.
    /// </summary>
    private double? Given(string name)
    {
        if (Path is null)
            return null;
        var places = Path.Layout.PlacesOf(name);
        ref var count = ref CollectionsMarshal.GetValueRefOrAddDefault(visits, name, out _);
        var visit = count;
        count++;
        return visit >= places.Length ? null
            : tail is var (first, values) && places[visit] >= first ? values[places[visit] - first]
            : Path.Values[places[visit]];
    }

    private void Take(Checkpoint checkpoint)
    {
        if (clock.Pass(checkpoint))
            step++;
        switch (checkpoint)
        {
            case Checkpoint.Sample draw:
                Kept.AddState(draw.Site, Finite(draw), step, draw.Distribution.IsAngle);
                break;
            case Checkpoint.Track track:
                Given(checkpoint.Name);
                Kept.AddState(checkpoint.Site, Finite(checkpoint), step, track.Value.IsAngle);
                break;
            case Checkpoint.Observe { IsMissing: false } when Forecasts:
                Kept.PassReading(checkpoint.Site, step);
                break;
            case Checkpoint.Observe observation:
                Simulate(observation);
                break;
            case Checkpoint.Factor:
                HasFactors = true;
                break;
            case Checkpoint.Boundary boundary when Forecasts:
                Kept.EndRecord(boundary);
                break;
        }
    }

    /// <summary>A filter never looks at the distribution of a missing reading, so that need not be legal.</summary>
    private void Simulate(Checkpoint.Observe observation)
    {
        var simulated = (Checkpoint.Sample)observation.Simulated();
        simulated.Slot.Fill(PlainRun.Draw(simulated, noise));
        var isBlank = observation.IsMissing && !double.IsFinite(simulated.Value.Value);
        var value = isBlank ? double.NaN : Finite(simulated);
        var reading = observation.Distribution.AsDrawn(observation.Value).Value;
        var series = Kept.AddObservation(observation.Site, value, reading, step);
        series.IsAngle = observation.Distribution.IsAngle;
        if (isBlank)
            series.Blank = (series.First + series.Values.Count - 1, Fault(simulated));
    }

    /// <summary>Blank rows are allowed on the way, but not in place of all that was asked for.</summary>
    private void RequireSomePrediction()
    {
        bool IsBlank(RunSeries series) =>
            Forecasts ? double.IsNaN(series.Values[^1]) : series.Values.TrueForAll(double.IsNaN);
        if (!IgnoresFaults && Observations.All(IsBlank) && Observations.FirstOrDefault()?.Blank is { } blank)
            throw blank.Error;
    }

    private double Finite(Checkpoint checkpoint)
    {
        var value = PlainRun.Outcome(checkpoint);
        return double.IsFinite(value) || IgnoresFaults ? value : throw Fault(checkpoint);
    }

    private ModelException Fault(Checkpoint checkpoint) =>
        PlainRun.Fault(
            checkpoint,
            step,
            model.Parameters.Describe(model.Parameters.Names.Zip(parameters, KeyValuePair.Create))
        );
}
