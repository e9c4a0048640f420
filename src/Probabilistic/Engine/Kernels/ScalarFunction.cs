using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>The part of a graph that lies between some inputs, which need not be leaves, and some outputs.</summary>
internal sealed class ScalarFunction
{
    /// <param name="graph">Whoever adds to it must hold its lock.</param>
    /// <param name="inputs">The nodes that each <see cref="Area"/> holds, from the first area on.</param>
    /// <param name="outputs">What it computes.</param>
    public ScalarFunction(Graph graph, int[][] inputs, IEnumerable<Real> outputs)
    {
        Graph = graph;
        Inputs = inputs;
        Outputs = [.. outputs.Select(graph.Id)];
        var given = InputPlaces();
        Nodes =
        [
            .. graph
                .Needed(Outputs, given.ContainsKey)
                .Where(node => !given.ContainsKey(node) && graph[node].Operation != Operation.Argument),
        ];
    }

    public Graph Graph { get; }

    public int[][] Inputs { get; }

    public int[] Outputs { get; }

    /// <summary>Its constants and operations, with operands before their users.</summary>
    public int[] Nodes { get; }

    public Dictionary<int, Place> InputPlaces()
    {
        Dictionary<int, Place> places = [];
        foreach (var (area, nodes) in Inputs.Index())
        foreach (var (index, node) in nodes.Index())
            places[node] = new Place((Area)area, index);
        return places;
    }

    /// <summary>The inputs in which derivatives are taken: the state, then the fixed and the varying values.</summary>
    public int[] Variables => [.. Inputs[(int)Area.State], .. Inputs[(int)Area.Fixed], .. Inputs[(int)Area.Varying]];

    /// <summary>Some inputs, and the nodes that depend on them.</summary>
    public HashSet<int> Active(int[] variables)
    {
        HashSet<int> active = [.. variables];
        foreach (var node in Nodes)
            if (Graph.OperandsOf(node).Any(active.Contains))
                active.Add(node);
        return active;
    }

    /// <summary>
    /// Reverse mode: the function that gives the derivatives of a weighted sum of the outputs in the
    /// <see cref="Variables"/>. It computes again whatever values it needs, so a pass keeps only its inputs.
    /// </summary>
    /// <param name="weights">Those of the leading outputs. The rest are read from <see cref="Area.Seeds"/>.</param>
    public ScalarFunction Reverse(params double[] weights)
    {
        Real[] seeds = [.. Outputs.Select((_, index) => Graph.Leaf(Operation.Column, ~index))];
        (Real, Real)[] terms =
        [
            .. Outputs.Select(
                (output, index) => (Graph.At(output), index < weights.Length ? weights[index] : seeds[index])
            ),
        ];
        var adjoints = Differentiator.Reverse(Graph, terms, Variables, InputPlaces().ContainsKey);
        return new ScalarFunction(Graph, [.. Inputs, [.. seeds.Select(seed => seed.Node)]], adjoints);
    }
}
