namespace Probabilistic.Workflows;

/// <summary>
/// Counts a record's rows: the readings of one time, none of which may help to predict another. A row ends where a name
/// is observed again, or where the model's loop comes round to its first draw.
/// </summary>
internal sealed class RowCounter
{
    private readonly List<string> observed = [];

    // Until the loop's first draw is known: the draws before the latest reading, and those since.
    private readonly List<string> drawnBefore = [];
    private readonly List<string> drawnSince = [];
    private string? firstOfLoop;
    private bool hasEnded = true;

    /// <summary>The row of the latest reading, from 0 in each independent record.</summary>
    public int Row { get; private set; } = -1;

    /// <summary>One that goes on from here by itself.</summary>
    public RowCounter Copy()
    {
        var copy = new RowCounter
        {
            firstOfLoop = firstOfLoop,
            hasEnded = hasEnded,
            Row = Row,
        };
        copy.observed.AddRange(observed);
        copy.drawnBefore.AddRange(drawnBefore);
        return copy;
    }

    /// <summary>Takes in the next checkpoint of a run, and says whether a row begins with it.</summary>
    public bool Pass(Checkpoint checkpoint)
    {
        switch (checkpoint)
        {
            case Checkpoint.Boundary:
                (Row, firstOfLoop, hasEnded) = (-1, null, true);
                drawnBefore.Clear();
                return false;
            case Checkpoint.Sample:
                Draw(checkpoint.Name);
                return false;
            case Checkpoint.Observe:
                return Read(checkpoint.Name);
            default:
                return false;
        }
    }

    private void Draw(string name)
    {
        const int MostNames = 100;
        if (firstOfLoop is null && drawnBefore.Contains(name))
            firstOfLoop = name;
        if (firstOfLoop is null && drawnBefore.Count + drawnSince.Count < MostNames && !drawnSince.Contains(name))
            drawnSince.Add(name);
        hasEnded |= name == firstOfLoop;
    }

    private bool Read(string name)
    {
        drawnBefore.AddRange(drawnSince);
        drawnSince.Clear();
        var begins = hasEnded || observed.Contains(name);
        if (begins)
        {
            observed.Clear();
            Row++;
        }

        hasEnded = false;
        observed.Add(name);
        return begins;
    }
}
