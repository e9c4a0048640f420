using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// Notices a state that moves from reading to reading of one stretch without a draw. A Kalman filter must take such
/// readings one at a time: as a formula in its first value, an unstable state loses every digit.
/// </summary>
internal sealed class RecursionWatch
{
    // For each node after the stretch's first reading, the most readings that one chain of its operands spans in separate moves.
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

    /// <summary>Whether the state behind a reading has moved on more often than that since the stretch's first.</summary>
    public bool HasMovedOver(int times, Checkpoint.Observe reading, EffectTape tape)
    {
        if (readingEnds.Count <= times)
            return false;
        Follow(tape);
        bool HasMoved(Real value) =>
            value.Resolved is var symbol && symbol.Tape == tape && MovesOf(symbol.Node) > times;
        return HasMoved(reading.Value) || Array.Exists(reading.Distribution.Arguments, HasMoved);
    }

    private int MovesOf(int node) => node < readingEnds[0] ? 0 : moves[node - readingEnds[0]];

    private void Follow(EffectTape tape)
    {
        var next = readingEnds[0] + moves.Count;
        var latest = readingEnds.Count - 1;
        while (readingEnds[latest] > next)
            latest--;
        for (var number = next; number < tape.NodeCount; number++)
        {
            while (latest + 1 < readingEnds.Count && readingEnds[latest + 1] <= number)
                latest++;
            var node = tape.NodeAt(number);
            var most = 0;
            for (var index = 0; index < node.Operation.Arity(); index++)
                if (node[index] is var operand && operand >= first)
                    most = Math.Max(most, MovesOf(operand) + (operand < readingEnds[latest] ? 1 : 0));
            moves.Add(most);
        }
    }
}
