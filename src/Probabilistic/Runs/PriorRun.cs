using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Runs;

/// <summary>
/// One run of a model from its prior, which notes what is observed and what is drawn, and in which order.
/// </summary>
internal sealed class PriorRun
{
    private const int MostTries = 12;

    private readonly OrderedDictionary<string, SiteSeries> observed = [];
    private readonly OrderedDictionary<string, SiteSeries> states = [];
    private readonly HashSet<Type> withoutCenter = [];
    private long order;
    private long draws;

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
        {
            if (HasChanged(data))
                return Observations.None;
            var tries = Enumerable.Range(0, MostTries).Select(seed => Run(source, parameters, branches, seed));
            return Compare([.. tries.OfType<PriorRun>().Take(branches ? 4 : 2)]);
        });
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
    private static Observations Compare(PriorRun[] runs)
    {
        if (runs.MaxBy(run => run.observed.Values.Sum(series => series.Count)) is not { observed.Count: > 0 } fullest)
            return Observations.None;
        SiteSeries ClockOf(SiteSeries visits) =>
            fullest.observed.Values.MaxBy(series => (series.Overlaps(visits), series.Count))!;

        bool Agrees(PriorRun run, string name, SiteSeries readings) =>
            !run.observed.TryGetValue(name, out var own)
            || own.Values.Zip(readings.Values).All(pair => pair.First.Equals(pair.Second));

        var agreed = fullest.observed.Where(entry => runs.All(run => Agrees(run, entry.Key, entry.Value)));
        ObservedSeries[] series =
        [
            .. agreed.Select(entry => new ObservedSeries(
                entry.Key,
                [.. entry.Value.Values],
                entry.Value.On(ClockOf(entry.Value)),
                fullest.states.FirstOrDefault(state => entry.Value.IsCentredOn(state.Value)).Key
            )
            {
                Chances = entry.Value.Chances,
            }),
        ];

        Dictionary<string, Placement> placed = [];
        foreach (var (name, visits) in fullest.states)
            if (runs.All(run => run.states.GetValueOrDefault(name)?.Count == visits.Count))
            {
                var sensor = Array.Find(series, data => data.State == name);
                var clock = ClockOf(sensor is null ? visits : fullest.observed[sensor.Name]);
                placed[name] = visits.On(clock);
            }
        return new Observations(series, placed);
    }

    private static PriorRun? Run(IEnumerable<Checkpoint> model, ParameterList parameters, bool branches, int seed)
    {
        var run = new PriorRun();
        var noise = new ParticleNoise(RandomStream.FromSeed(seed));
        var starts = parameters.Provisional;

        try
        {
            var limits = new Limits(branches ? Limits.DefaultCheckpoints : long.MaxValue, CancellationToken.None);
            using var reader = new ModelReader(model, limits);
            double ValueOf(Checkpoint.Parameter parameter) =>
                Beside(starts[parameters.IndexOf(parameter)], parameter.Prior, seed);
            foreach (var checkpoint in PlainRun.Of(reader, ValueOf, draw => PlainRun.Draw(draw, noise)))
                run.Note(checkpoint);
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
            ? bounds.FromUnconstrained(bounds.ToUnconstrained(start) + 0.001 * (1 + seed))
            : start;
    }

    private static SiteSeries Of(OrderedDictionary<string, SiteSeries> all, Checkpoint checkpoint)
    {
        if (!all.TryGetValue(checkpoint.Name, out var series))
        {
            series = new SiteSeries();
            all[checkpoint.Name] = series;
        }
        return series;
    }

    private void Note(Checkpoint checkpoint)
    {
        var isDraw = checkpoint is Checkpoint.Sample;
        if (isDraw)
            draws++;
        var moment = new Moment(order, draws, isDraw);
        order++;
        if (checkpoint is Checkpoint.Observe observation)
            Note(observation, moment);
        else if (checkpoint is Checkpoint.Sample or Checkpoint.Track)
            Of(states, checkpoint).Add(PlainRun.Outcome(checkpoint), moment);
    }

    private void Note(Checkpoint.Observe observation, Moment moment)
    {
        var series = Of(observed, observation);
        series.Add(observation.Value.Value, moment, CenterOf(observation.Distribution));
        if (!observation.IsMissing && observation.Distribution.IsAtom(observation.Value).Indicator.Is(1))
            series.Chances++;
    }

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
