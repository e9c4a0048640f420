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
    private bool runsDiffer;
    private StepClock clock;
    private int readings;

    /// <summary>
    /// Where the runs agree on their steps, only the names that never follow a reading, so that those steps stay.
    /// </summary>
    public HashSet<string> Names => [.. runsDiffer ? seenBeforeReading : seenBeforeReading.Except(seenAfterReading)];

    public void BeginRun()
    {
        clock = default;
        readings = 0;
    }

    public void Pass(Checkpoint checkpoint)
    {
        if (checkpoint is Checkpoint.Observe or Checkpoint.Track)
            (clock.HasRead ? seenAfterReading : seenBeforeReading).Add(checkpoint.Name);
        if (checkpoint is Checkpoint.Observe)
            Compare(isFirst: !clock.HasRead);
        clock.Pass(checkpoint);
    }

    private void Compare(bool isFirst)
    {
        if (readings == wasFirst.Count)
            wasFirst.Add(isFirst);
        runsDiffer |= wasFirst[readings] != isFirst;
        readings++;
    }
}
