using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.Workflows;

/// <summary>Writes a trace as a recording, in which its constants are inputs of the parameter graph.</summary>
internal sealed class TraceReplay(
    SegmentTrace trace,
    SegmentCache cache,
    RecordingWriter writer,
    Func<double, double>[] functions
)
{
    private readonly List<Real> values = [];
    private readonly bool[] needed = trace.Needed();
    private readonly int firstConstant = cache.ParameterCount + trace.IsRandom.Count(isRandom => !isRandom);
    private readonly Dictionary<long, long> literals = trace.Literals.ToDictionary();

    /// <summary>Returns the values that are handed on.</summary>
    public Real[] Run()
    {
        foreach (var (holder, index, _) in Segment.Locate(trace.IsRandom))
            values.Add(holder == Holder.State ? new Real(writer.Tape, index) : Input(cache.ParameterCount + index));
        writer.BeginStep();
        var firstOperand = 0;
        var hasBegunStep = false;
        foreach (var (kind, number, nodeEnd, operandEnd) in trace.Events)
        {
            if (kind == TraceEvent.Effect)
            {
                ComputeTo(nodeEnd);
                writer.Tape.Add(cache.HeadOf(number), [.. trace.Operands[firstOperand..operandEnd].Select(ValueOf)]);
                firstOperand = operandEnd;
            }
            else if (kind == TraceEvent.StepStart)
            {
                writer.BeginStep(cache.BoundaryOf(number));
                hasBegunStep = true;
            }
            else if (writer.Tape.EffectCount > 0 || hasBegunStep)
            {
                // The step that was under way mostly ends at once, and then needs no kernel.
                writer.EndStretch(noiseCount: number);
            }
        }

        ComputeTo(trace.Nodes.Count);
        writer.Tape.Settle();
        writer.EndStretch();
        return [.. trace.Outputs.Select(ValueOf)];
    }

    private Real Input(int index) => writer.Shared.AddParameter(index, double.NaN);

    private Real ValueOf(int operand) =>
        operand >= 0 ? values[operand]
        : literals.TryGetValue(~operand, out var bits) ? BitConverter.Int64BitsToDouble(bits)
        : Input(firstConstant + ~operand);

    private void ComputeTo(int nodeEnd)
    {
        var first = trace.IsRandom.Count;
        while (values.Count < first + nodeEnd)
            values.Add(needed[values.Count] ? Compute(trace.Nodes[values.Count - first]) : double.NaN);
    }

    private Real Compute(Node node)
    {
        Real Operand(int place) => place < node.Operation.Arity() ? ValueOf(node[place]) : default;
        return node.Operation switch
        {
            Operation.Scalar => Input(node.Tag),
            Operation.Custom => Real.Apply(functions[node.Tag], Operand(0)),
            _ when node.Operation == Operation.Marker || node.Operation.IsNoise() => writer.Tape.Record(
                node.Operation,
                Operand(0),
                Operand(1),
                default,
                node.Tag
            ),
            _ => Real.Apply(node.Operation, Operand(0), Operand(1), Operand(2)),
        };
    }
}
