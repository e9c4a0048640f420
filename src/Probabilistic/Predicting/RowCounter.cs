namespace Probabilistic.Predicting;

/// <summary>
/// Counts a record's rows: the readings of one time. A row ends where a name is observed again, so that sensors that
/// are read together predict none of each other.
/// </summary>
internal sealed class RowCounter
{
    private readonly List<string> names = [];

    /// <summary>The row of the latest reading, from 0 in each independent record.</summary>
    public int Row { get; private set; } = -1;

    /// <summary>Takes in the next checkpoint of a run, and says whether a row begins with it.</summary>
    public bool Pass(Checkpoint checkpoint)
    {
        if (checkpoint is Checkpoint.Boundary)
            Row = -1;
        if (checkpoint is not Checkpoint.Observe)
            return false;
        var begins = Row < 0 || names.Contains(checkpoint.Name);
        if (begins)
        {
            names.Clear();
            Row++;
        }

        names.Add(checkpoint.Name);
        return begins;
    }
}
