using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// Finds where a cycle ends: one move of the whole state, with all the readings of it. That is where a value that has
/// been read moves on, whatever the order in which the model draws and reads its parts.
/// </summary>
internal sealed class CycleWatch(EffectTape tape)
{
    private const int MostEffects = 1 << 16;

    // After so many readings in a row, a draw belongs to the next move.
    private const int ManyReadings = 4;

    // For each node of the cycle.
    private readonly List<Mark> marks = [];
    private readonly HashSet<string> names = [];
    private readonly Stack<int> pending = [];
    private int first;
    private int readingsInRow;
    private bool hasRead;

    private enum Mark : byte
    {
        None,
        FollowsReading,
        Read,
    }

    /// <summary>Begins a cycle at the tape's node of that number.</summary>
    public void Begin(int firstNode)
    {
        (first, readingsInRow, hasRead) = (firstNode, 0, false);
        marks.Clear();
        names.Clear();
    }

    /// <summary>A name that is new to the cycle is a second sensor's view of the same state.</summary>
    public bool EndsBefore(Checkpoint checkpoint)
    {
        if (!hasRead)
            return tape.EffectCount >= MostEffects;

        Follow();
        return tape.EffectCount >= MostEffects
            || checkpoint switch
            {
                Checkpoint.Sample draw => readingsInRow >= ManyReadings
                    || Array.Exists(draw.Distribution.Arguments, argument => MarkOf(argument) != Mark.None),
                Checkpoint.Observe reading => names.Contains(reading.Name)
                    && Array.Exists(reading.Distribution.Arguments, HasMoved),
                Checkpoint.Track track => names.Contains(track.Name) && HasMoved(track.Value),
                Checkpoint.Factor factor => names.Contains(factor.Name) && HasMoved(factor.LogWeight),
                _ => checkpoint is Checkpoint.Boundary,
            };
    }

    /// <summary>Notes a checkpoint that has been recorded.</summary>
    public void Pass(Checkpoint checkpoint)
    {
        names.Add(checkpoint.Name);
        if (checkpoint is Checkpoint.Sample)
            readingsInRow = 0;
        else if (checkpoint is Checkpoint.Observe reading)
            Read(reading.Distribution.Arguments);
        else if (checkpoint is Checkpoint.Factor factor)
            Read([factor.LogWeight]);
    }

    private bool HasMoved(Real value) => MarkOf(value) == Mark.FollowsReading;

    private Mark MarkOf(Real value) => NodeOf(value) is var node && node >= first ? marks[node - first] : Mark.None;

    private int NodeOf(Real value) => value.Resolved is var symbol && symbol.Tape == tape ? symbol.Node : -1;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Read(Real[] arguments)
    {
        Follow();
        (hasRead, readingsInRow) = (true, readingsInRow + 1);
        foreach (var argument in arguments)
            pending.Push(NodeOf(argument));

        while (pending.TryPop(out var number))
        {
            if (number < first || marks[number - first] == Mark.Read)
                continue;

            marks[number - first] = Mark.Read;
            var node = tape.NodeAt(number);
            for (var operand = 0; operand < node.Operation.Arity(); operand++)
                pending.Push(node[operand]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Follow()
    {
        for (var number = first + marks.Count; number < tape.NodeCount; number++)
        {
            var node = tape.NodeAt(number);
            var follows = false;
            for (var operand = 0; hasRead && operand < node.Operation.Arity(); operand++)
                follows |= node[operand] >= first && marks[node[operand] - first] != Mark.None;

            marks.Add(follows ? Mark.FollowsReading : Mark.None);
        }
    }
}
