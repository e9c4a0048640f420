using Probabilistic.Language;
using Probabilistic.Recording;

namespace Probabilistic.Segments;

/// <summary>What <see cref="ScalarFormulas"/> knows between two readings.</summary>
/// <param name="Nodes">The operations on the parameters.</param>
/// <param name="Functions">Those of the custom ones.</param>
/// <param name="Outputs">The node of each scalar.</param>
/// <param name="Ages">Over how many readings each has been built up.</param>
internal sealed record SavedFormulas(Node[] Nodes, Func<double, double>[] Functions, int[] Outputs, int[] Ages);

/// <summary>
/// Keeps each scalar that a stream holds as a function of the parameters, so that it can follow when those move. One
/// that is built up over many readings is a state without noise, and has no formula.
/// </summary>
internal sealed class ScalarFormulas(int parameterCount)
{
    private const int Oldest = 8;
    private const int SpareNodes = 1024;

    private Graph graph = new();
    private Real[] formulas = [];
    private int[] ages = [];
    private int liveNodes;

    /// <summary>Whether some scalar is a state without noise.</summary>
    public bool HasRecursion => ages.Any(age => age > Oldest);

    public void Follow(SegmentUse use)
    {
        var segment = use.Segment;
        var shared = segment.Recording.Shared;
        var order = shared.Needed(segment.ScalarOutputs, _ => false);
        var nodeAges = new int[shared.Count];
        foreach (var node in order)
            nodeAges[node] = AgeOf(shared, node, nodeAges);

        var values = segment.Replay(order, use.Trace, Parameters(graph), formulas);
        ages = Array.ConvertAll(segment.ScalarOutputs, node => AgeAfter(shared[node], nodeAges[node]));
        formulas = [.. segment.ScalarOutputs.Zip(ages, (node, age) => age > Oldest ? 0 : values[node])];
        if (graph.Count > 2 * liveNodes + SpareNodes)
            Compact();
    }

    /// <summary>The scalars at other parameter values. A state without noise stays as it is.</summary>
    public double[] At(double[] parameters, double[] scalars)
    {
        int[] nodes = [.. formulas.Select(graph.Id)];
        var values = Graph.Replay(
            graph.Nodes,
            graph.Needed(nodes, _ => false),
            index => parameters[index],
            tag => graph.Functions[tag]
        );
        return [.. scalars.Select((scalar, index) => ages[index] > Oldest ? scalar : values[nodes[index]].Value)];
    }

    public SavedFormulas Save()
    {
        int[] outputs = [.. formulas.Select(graph.Id)];
        return new([.. graph.Nodes], [.. graph.Functions], outputs, ages);
    }

    public void Restore(SavedFormulas saved)
    {
        var values = Graph.Replay(saved.Nodes, Enumerable.Range(0, saved.Nodes.Length), Parameter(graph), tag =>
            saved.Functions[tag]
        );
        formulas = Array.ConvertAll(saved.Outputs, node => values[node]);
        ages = saved.Ages;
    }

    /// <summary>A scalar that is only handed on grows no older.</summary>
    private static int AgeAfter(Node node, int age) =>
        node.Operation == Operation.Scalar ? age : Math.Min(age, Oldest) + 1;

    private static Func<int, Real> Parameter(Graph of) => index => of.Leaf(Operation.Scalar, index);

    private int AgeOf(ParameterGraph shared, int node, int[] earlier)
    {
        var scalar = shared[node].Operation == Operation.Scalar ? shared[node].Tag - parameterCount : -1;
        return scalar >= 0 && scalar < ages.Length
            ? ages[scalar]
            : shared.OperandsOf(node).Select(operand => earlier[operand]).DefaultIfEmpty().Max();
    }

    private Real[] Parameters(Graph of) => [.. Enumerable.Range(0, parameterCount).Select(Parameter(of))];

    private void Compact()
    {
        var old = graph;
        int[] nodes = [.. formulas.Select(old.Id)];
        graph = new Graph();
        var values = Graph.Replay(old.Nodes, old.Needed(nodes, _ => false), Parameter(graph), tag =>
            old.Functions[tag]
        );
        formulas = Array.ConvertAll(nodes, node => values[node]);
        liveNodes = graph.Count;
    }
}
