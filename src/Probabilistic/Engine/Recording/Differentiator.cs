using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// Derivatives in one variable, written onto the same graph, so that a second derivative is a derivative of one of
/// these. A derivative that is zero by structure is the plain constant 0.
/// </summary>
/// <param name="graph">The graph that the values lie on.</param>
/// <param name="seed">
/// The derivative of a node that is taken as given, such as the variable itself; null for any other. A leaf without one
/// is a constant.
/// </param>
internal sealed class Differentiator(Graph graph, Func<int, Real?> seed)
{
    private readonly Dictionary<int, Real> known = [];

    /// <summary>With respect to one node, a leaf or a marker, holding all leaves still.</summary>
    public static Differentiator In(Graph graph, Real variable) =>
        new(graph, node => node == variable.Node ? (Real?)1 : null);

    public Real Of(Real value)
    {
        if (value.Resolved is not { IsPlain: false } symbol)
            return 0;

        // A stack of its own, because a long recursion on parameters is deeper than the call stack.
        var pending = new Stack<int>([symbol.Node]);
        while (pending.TryPeek(out var node))
        {
            if (!known.ContainsKey(node) && seed(node) is { } given)
                known[node] = given;
            var before = pending.Count;
            var operands = known.ContainsKey(node) ? [] : graph.OperandsOf(node);
            foreach (var operand in operands)
                if (!known.ContainsKey(operand))
                    pending.Push(operand);
            if (pending.Count > before)
                continue;
            if (!known.ContainsKey(pending.Pop()))
                known[node] = Forward(node, Array.ConvertAll(operands, operand => known[operand]));
        }

        return known[symbol.Node];
    }

    /// <summary>Reverse mode: the derivatives of a weighted sum of values in some nodes, which are taken as given.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Real[] Reverse(
        Graph graph,
        (Real Value, Real Weight)[] terms,
        int[] variables,
        Func<int, bool>? isGiven = null
    )
    {
        HashSet<int> active = [.. variables];
        var outputs = terms.Where(term => !term.Value.IsPlain).Select(term => term.Value.Node);
        List<int> order = [];
        foreach (var node in graph.Needed(outputs, isGiven ?? active.Contains))
            if (
                graph[node].Operation != Operation.Argument
                && isGiven?.Invoke(node) != true
                && Array.Exists(graph.OperandsOf(node), active.Contains)
                && active.Add(node)
            )
                order.Add(node);

        Dictionary<int, Real> adjoints = [];
        void Add(int node, Real share) => adjoints[node] = Sparse.Add(adjoints.GetValueOrDefault(node), share);

        foreach (var (value, weight) in terms)
            if (!value.IsPlain && active.Contains(value.Node))
                Add(value.Node, weight);

        for (var position = order.Count - 1; position >= 0; position--)
            if (adjoints.Remove(order[position], out var adjoint))
                foreach (var (operand, share) in Through(graph, order[position], active.Contains, adjoint))
                    Add(operand, share);

        return Array.ConvertAll(variables, variable => adjoints.GetValueOrDefault(variable));
    }

    /// <summary>A number times the slope of one operation in each of its active operands, with zero winning.</summary>
    public static IEnumerable<(int Operand, Real Share)> Through(
        Graph graph,
        int node,
        Func<int, bool> isActive,
        Real factor
    )
    {
        var operands = graph.OperandsOf(node);
        int[] places = [.. Enumerable.Range(0, operands.Length).Where(place => isActive(operands[place]))];
        var partials = graph.BlockAt(node) is null ? null : Partials(graph, node, places);
        Real Share(int place, int index) =>
            partials is null
                ? Chain(graph, node, other => other == place ? factor : 0)
                : Sparse.Multiply(factor, partials[index]);
        return [.. places.Select((place, index) => (operands[place], Share(place, index)))];
    }

    /// <summary>A row of a block's Jacobian, which is a block of the same arguments.</summary>
    private static Real[] Partials(Graph graph, int node, int[] directions)
    {
        var (block, row) = graph.BlockAt(node)!;
        var jacobian = block.Derivative(directions);
        var list = graph.At(graph[node].First);
        return
        [
            .. directions.Select((_, column) => graph.Record(jacobian.Result(row * directions.Length + column), list)),
        ];
    }

    private Real Forward(int node, Real[] changes)
    {
        if (graph.BlockAt(node) is not { Block: var block })
            return Chain(graph, node, operand => changes[operand]);
        if (Array.TrueForAll(changes, change => change.Is(0)))
            return 0;

        var directions = block.DirectionsFor([
            .. Enumerable.Range(0, changes.Length).Where(place => !changes[place].Is(0)),
        ]);
        var partials = Partials(graph, node, directions);
        return Sparse.Dot(directions.Length, column => changes[directions[column]], column => partials[column]);
    }

    private static Real Chain(Graph graph, int index, Func<int, Real> changeOf)
    {
        var node = graph[index];
        Real Operand(int operand) => operand < node.Operation.Arity() ? graph.At(node[operand]) : default;
        var function = node.Operation == Operation.Custom ? graph.Functions[node.Tag] : null;
        var operands = (Operand(0), Operand(1), Operand(2));
        return ChainRule.Apply(node.Operation, function, operands, graph.At(index), changeOf);
    }
}
