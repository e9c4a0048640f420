using Probabilistic.Language;

namespace Probabilistic.Recording;

/// <summary>
/// Notices a state that moves from reading to reading of one stretch without a draw. A Kalman filter must take such
/// readings one at a time: as a formula in its first value, an unstable state loses every digit.
/// </summary>
internal sealed class RecursionWatch
{
    // For each node of the stretch, the most readings that one chain of its operands spans in separate moves.
    private readonly List<int> moves = [];
    private readonly List<int> readingEnds = [];
    private int first;

    /// <summary>Begins a stretch at the tape's node of that number.</summary>
    public void Begin(int firstNode)
    {
        first = firstNode;
        moves.Clear();
        readingEnds.Clear();
    }

    /// <summary>Notes that the tape's latest effect is a reading.</summary>
    public void Read(EffectTape tape) => readingEnds.Add(tape.NodeCount);

    /// <summary>How often the state behind a reading has moved on since the stretch's first.</summary>
    public int MovesBefore(Checkpoint.Observe reading, EffectTape tape)
    {
        Follow(tape);
        var most = MovesOf(reading.Value, tape);
        foreach (var argument in reading.Distribution.Arguments)
            most = Math.Max(most, MovesOf(argument, tape));
        return most;
    }

    private int MovesOf(Real value, EffectTape tape) =>
        value.Resolved is var symbol && symbol.Tape == tape && symbol.Node >= first ? moves[symbol.Node - first] : 0;

    private void Follow(EffectTape tape)
    {
        var readings = readingEnds.Count;
        while (readings > 0 && readingEnds[readings - 1] > first + moves.Count)
            readings--;
        for (var number = first + moves.Count; number < tape.NodeCount; number++)
        {
            while (readings < readingEnds.Count && readingEnds[readings] <= number)
                readings++;
            var sinceReading = readings == 0 ? first : readingEnds[readings - 1];
            var node = tape.NodeAt(number);
            var most = 0;
            for (var index = 0; index < node.Operation.Arity(); index++)
                if (node[index] is var operand && operand >= first)
                    most = Math.Max(most, moves[operand - first] + (operand < sinceReading ? 1 : 0));
            moves.Add(most);
        }
    }
}
