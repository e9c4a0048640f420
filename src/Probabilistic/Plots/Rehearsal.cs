namespace Probabilistic;

/// <summary>
/// One run of a model from its prior, which notes what is observed and what is drawn, and in which order.
/// </summary>
internal sealed class Rehearsal
{
    private const int MostTries = 12;

    private readonly OrderedDictionary<string, Visits> observed = [];
    private readonly OrderedDictionary<string, Visits> states = [];
    private readonly HashSet<Type> withoutCenter = [];

    /// <summary>
    /// Reads the model when first asked, so that a result that is never plotted or saved pays nothing.
    /// </summary>
    public static Lazy<Observations> Later(PreparedModel model)
    {
        // Only these are kept alive, not the recording.
        var source = model.Source;
        var data = model.Data;
        var parameters = model.Parameters;
        var branches = model.Obstacle is not null;
        return new(() =>
            HasChanged(data)
                ? Observations.None
                : Compare([
                    .. Enumerable
                        .Range(0, MostTries)
                        .Select(seed => Run(source, parameters, branches, seed))
                        .OfType<Rehearsal>()
                        .Take(branches ? 4 : 2),
                ])
        );
    }

    /// <summary>An array that has been filled again would put other data over this result's states.</summary>
    private static bool HasChanged(ModelData data)
    {
        try
        {
            data.RequireUnchanged();
            return false;
        }
        catch (ModelException)
        {
            return true;
        }
    }

    /// <summary>
    /// What differs between runs is not data: a residual that is observed as if it were, or the moments of a draw
    /// inside a branch.
    /// </summary>
    private static Observations Compare(Rehearsal[] runs)
    {
        if (runs.MaxBy(run => run.observed.Values.Sum(series => series.Count)) is not { observed.Count: > 0 } fullest)
            return Observations.None;
        Visits ClockOf(Visits visits) =>
            fullest.observed.Values.MaxBy(series => (series.Overlaps(visits), series.Count))!;

        ObservedSeries[] series =
        [
            .. fullest
                .observed.Where(entry =>
                    runs.All(run =>
                        run.observed.GetValueOrDefault(entry.Key)
                            ?.Values.Zip(entry.Value.Values)
                            .All(pair => pair.First.Equals(pair.Second))
                        ?? true
                    )
                )
                .Select(entry => new ObservedSeries(
                    entry.Key,
                    [.. entry.Value.Values],
                    entry.Value.On(ClockOf(entry.Value)),
                    fullest.states.FirstOrDefault(state => entry.Value.IsCentredOn(state.Value)).Key
                )),
        ];

        Dictionary<string, Placement> placed = [];
        foreach (var (name, visits) in fullest.states)
            if (runs.All(run => run.states.GetValueOrDefault(name)?.Count == visits.Count))
                placed[name] = visits.On(
                    ClockOf(
                        Array.Find(series, data => data.State == name) is { } sensor
                            ? fullest.observed[sensor.Name]
                            : visits
                    )
                );
        return new Observations(series, placed);
    }

    private static Rehearsal? Run(IEnumerable<Checkpoint> model, ParameterList parameters, bool branches, int seed)
    {
        var run = new Rehearsal();
        var noise = new ParticleNoise(RandomStream.FromSeed(seed));
        var starts = parameters.Provisional;
        var order = 0L;
        var draws = 0L;
        try
        {
            using var reading = new Reading(
                model,
                new Limits(branches ? Limits.DefaultCheckpoints : long.MaxValue, CancellationToken.None)
            );
            for (; reading.Next() is { } checkpoint; order++)
                switch (checkpoint)
                {
                    case Checkpoint.Parameter { Prior: var prior } parameter:
                        parameter.Slot.Fill(
                            prior.IsAssignment
                                ? prior.Center
                                : Beside(starts[parameters.IndexOf(parameter)], prior, seed)
                        );
                        break;
                    case Checkpoint.Observe observation:
                        Of(run.observed, checkpoint)
                            .Add(
                                observation.Value.Value,
                                new Moment(order, draws, IsDraw: false),
                                run.CenterOf(observation.Distribution)
                            );
                        break;
                    case Checkpoint.Sample or Checkpoint.Track:
                        Reading.Carry(checkpoint, noise, out var value);
                        if (checkpoint is Checkpoint.Sample)
                            draws++;
                        Of(run.states, checkpoint)
                            .Add(value, new Moment(order, draws, checkpoint is Checkpoint.Sample));
                        break;
                }

            return run;
        }
        catch (Exception failure) when (failure is not OutOfMemoryException)
        {
            // The run goes on where a filter would have dropped it, and the model need not be defined there. Another
            // seed may do.
            return null;
        }
    }

    /// <summary>A start of 0 or 1 would hide an offset or a gain between a state and its sensor.</summary>
    private static double Beside(double start, Distribution prior, int seed)
    {
        var bounds = new Interval(prior.Minimum.Value, prior.Maximum.Value);
        return bounds.Contains(start) && !prior.IsDiscrete
            ? bounds.FromFree(bounds.ToFree(start) + 0.001 * (1 + seed))
            : start;
    }

    private static Visits Of(OrderedDictionary<string, Visits> all, Checkpoint checkpoint) =>
        all.GetValueOrDefault(checkpoint.Name) ?? (all[checkpoint.Name] = new Visits());

    private double CenterOf(Distribution sensor)
    {
        if (withoutCenter.Contains(sensor.GetType()))
            return double.NaN;
        try
        {
            // A log-normal sensor is written around its median.
            return (sensor is LogGaussian ? Exp(sensor.Arguments[0]) : sensor.Center).Value;
        }
        catch (ModelException)
        {
            withoutCenter.Add(sensor.GetType());
            return double.NaN;
        }
    }
}
