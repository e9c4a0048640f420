using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.Workflows;

/// <summary>Finds the values of a trace that its constants make NaN or infinite, whatever the draws are.</summary>
internal sealed class CertainFaults(SegmentTrace trace)
{
    private readonly List<Fault> ofNodes = [];

    private enum Fault
    {
        None,
        NotFinite,
        NaN,
    }

    /// <summary>Forgets the nodes of an earlier reading.</summary>
    public void Clear() => ofNodes.Clear();

    public bool IsNeverFinite(int operand)
    {
        if (trace.Constants.TrueForAll(double.IsFinite))
            return false;
        while (ofNodes.Count < trace.Nodes.Count)
            ofNodes.Add(Of(trace.Nodes[ofNodes.Count]));
        return Of(operand) != Fault.None;
    }

    private static Fault Worse(Fault one, Fault other) => one > other ? one : other;

    private static Fault OnlyNaN(Fault fault) => fault == Fault.NaN ? fault : Fault.None;

    private Fault Of(int operand) =>
        operand >= trace.IsRandom.Count ? ofNodes[operand - trace.IsRandom.Count]
        : operand >= 0 || double.IsFinite(trace.Constants[~operand]) ? Fault.None
        : double.IsNaN(trace.Constants[~operand]) ? Fault.NaN
        : Fault.NotFinite;

    private Fault Of(Node node) =>
        node.Operation switch
        {
            Operation.Add or Operation.Subtract or Operation.Multiply => Worse(Of(node.First), Of(node.Second)),
            Operation.Divide => Worse(Of(node.First), OnlyNaN(Of(node.Second))),
            Operation.Marker or Operation.Negate or Operation.Abs or Operation.Sqrt or Operation.Log => Of(node.First),
            Operation.Exp or Operation.Sin or Operation.Cos or Operation.Tanh => OnlyNaN(Of(node.First)),
            Operation.GammaNoise or Operation.PoissonNoise => OnlyNaN(Of(node.First)),
            Operation.BinomialNoise => OnlyNaN(Worse(Of(node.First), Of(node.Second))),
            Operation.Select => Of(node.Second) < Of(node.Third) ? Of(node.Second) : Of(node.Third),
            _ => Fault.None,
        };
}
