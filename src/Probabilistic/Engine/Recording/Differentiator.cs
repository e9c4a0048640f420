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
            for (var operand = 0; !known.ContainsKey(node) && operand < graph[node].Operation.Arity(); operand++)
                if (!known.ContainsKey(graph[node][operand]))
                    pending.Push(graph[node][operand]);
            if (pending.Count > before)
                continue;
            if (!known.ContainsKey(pending.Pop()))
                known[node] = Chain(graph, node, operand => known[graph[node][operand]]);
        }

        return known[symbol.Node];
    }

    /// <summary>A number times the slope of one operation in one of its operands, with zero winning.</summary>
    public static Real Through(Graph graph, int node, int operand, Real factor) =>
        Chain(graph, node, other => other == operand ? factor : 0);

    private static Real Chain(Graph graph, int index, Func<int, Real> changeOf)
    {
        var node = graph[index];
        Real Operand(int operand) => operand < node.Operation.Arity() ? graph.At(node[operand]) : default;
        var function = node.Operation == Operation.Custom ? graph.Functions[node.Tag] : null;
        var operands = (Operand(0), Operand(1), Operand(2));
        return ChainRule.Apply(node.Operation, function, operands, graph.At(index), changeOf);
    }
}
