using Probabilistic.Modelling;

namespace Probabilistic.Workflows;

/// <summary>
/// Listens to a run for missing readings at the end of one series, whose name the next series takes over. By name they
/// are a gap, and get no forecast.
/// </summary>
internal sealed class HiddenTails
{
    private readonly Dictionary<Site, (int First, int Last)> draws = [];
    private readonly Dictionary<string, Sensor> sensors = [];
    private readonly List<(string Name, int Index, int Length)> found = [];

    // The earlier visits of each site that has been drawn since the latest reading.
    private readonly List<(int First, int Last)> redrawn = [];
    private int order;

    public void Hear(Checkpoint checkpoint)
    {
        order++;
        if (checkpoint is Checkpoint.Observe observation)
            Hear(observation);
        else if (checkpoint is Checkpoint.Sample)
        {
            var visits = draws.GetValueOrDefault(checkpoint.Site, (order, order));
            redrawn.Add(visits);
            draws[checkpoint.Site] = (visits.Item1, order);
        }
    }

    /// <summary>
    /// A gap may lie where a yearly effect is drawn, say, so it counts only if it is as long as the name's forecast, or
    /// the name has none.
    /// </summary>
    public string? Describe(bool hasForecast)
    {
        foreach (var (name, index, length) in found)
            if (!hasForecast || sensors[name].Missing == length)
                return Invariant(
                        $"The missing readings from {name}[{index}] on seem to end a series, but a later series has "
                    )
                    + "the same name, so they count as a gap and are not forecast. "
                    + "Give each series a name of its own, or use Independent.";
        return null;
    }

    private void Hear(Checkpoint.Observe observation)
    {
        var sensor = sensors.GetValueOrDefault(observation.Name) ?? new Sensor();
        sensors[observation.Name] = sensor;
        if (observation.IsMissing)
            sensor.Missing++;
        else
        {
            if (sensor.Missing > 0 && BeginsSeries(sensor, observation.Site))
                found.Add((observation.Name, sensor.Count - sensor.Missing, sensor.Missing));
            sensor.Missing = 0;
            sensor.Readings.Add(order);
            redrawn.Clear();
        }

        sensor.Sites.Add(observation.Site);
        sensor.Count++;
    }

    /// <summary>
    /// A series begins at a new line of the model, or with a draw that opened the first series and has rested since.
    /// </summary>
    private bool BeginsSeries(Sensor sensor, Site site) =>
        sensor.Readings.Count >= 2
        && (
            !sensor.Sites.Contains(site)
            || redrawn.Exists(visits => visits.First < sensor.Readings[0] && visits.Last < sensor.Readings[^2])
        );

    private sealed class Sensor
    {
        public HashSet<Site> Sites { get; } = [];

        /// <summary>When each real reading came.</summary>
        public List<int> Readings { get; } = [];

        public int Count { get; set; }

        /// <summary>How many have been missing since the latest real reading.</summary>
        public int Missing { get; set; }
    }
}
