using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// Learns from trial runs of a branching model which readings and tracked values open a step. A particle whose branch
/// skips the draw before one of them must begin a step there all the same. Otherwise it would take more readings than
/// the others, and resampling would drop it for that alone.
/// </summary>
internal sealed class StepOpeners
{
    private readonly HashSet<string> seenBeforeReading = [];
    private readonly HashSet<string> seenAfterReading = [];

    // For each reading, whether it was the first of its step in the earliest run that got so far.
    private readonly List<bool> wasFirst = [];

    // For each visit to a tracked name, whether it came before its step's readings in the earliest run that had it.
    private readonly Dictionary<(string Name, int Visit), bool> wasBefore = [];
    private readonly Dictionary<string, int> visits = [];
    private readonly HashSet<string> moving = [];
    private bool runsDiffer;
    private StepClock clock;
    private int readings;

    /// <summary>
    /// The names that never follow a reading, so that the steps on which the runs agree stay; and of those that
    /// sometimes do, the ones whose place differs between runs.
    /// </summary>
    public HashSet<string> Names =>
        [.. seenBeforeReading.Where(name => !seenAfterReading.Contains(name) || (runsDiffer && moving.Contains(name)))];

    public void BeginRun()
    {
        clock = default;
        readings = 0;
        visits.Clear();
    }

    public void Pass(Checkpoint checkpoint)
    {
        if (checkpoint is Checkpoint.Observe or Checkpoint.Track)
            (clock.HasRead ? seenAfterReading : seenBeforeReading).Add(checkpoint.Name);
        if (checkpoint is Checkpoint.Observe)
            CompareReading(checkpoint.Name, isFirst: !clock.HasRead);
        else if (checkpoint is Checkpoint.Track)
            CompareTracked(checkpoint.Name, isBefore: !clock.HasRead);
        clock.Pass(checkpoint);
    }

    private void CompareTracked(string name, bool isBefore)
    {
        var visit = visits[name] = visits.GetValueOrDefault(name) + 1;
        if (!wasBefore.TryAdd((name, visit), isBefore) && wasBefore[(name, visit)] != isBefore)
            moving.Add(name);
    }

    /// <summary>Once any reading has moved, all may: the trial runs are few, and a reading too early costs a particle dear.</summary>
    private void CompareReading(string name, bool isFirst)
    {
        moving.Add(name);
        if (readings == wasFirst.Count)
            wasFirst.Add(isFirst);
        runsDiffer |= wasFirst[readings] != isFirst;
        readings++;
    }
}
