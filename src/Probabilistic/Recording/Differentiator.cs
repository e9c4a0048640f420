using Probabilistic.Distributions;
using Probabilistic.Language;

namespace Probabilistic.Recording;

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
        Real Change(int operand) => operand < node.Operation.Arity() ? changeOf(operand) : 0;
        Real x = Operand(0);
        Real y = Operand(1);
        Real z = Operand(2);
        Real result = graph.At(index);

        // The slope is built only where it is needed, and zero wins over it: at a clamp, √x has slope 0 × ∞.
        Real Through(int operand, Func<Real> slope) =>
            Change(operand).Is(0) ? 0 : Sparse.Multiply(Change(operand), slope());
        Real Either(Truth first, int whenTrue, int whenFalse) =>
            Change(whenTrue).Is(0) && Change(whenFalse).Is(0) ? 0 : If(first, Change(whenTrue), Change(whenFalse));
        static Real Digamma(Real at) => Real.Apply(Operation.Digamma, at);

        if (Change(0).Is(0) && Change(1).Is(0) && Change(2).Is(0))
            return 0;
        return node.Operation switch
        {
            Operation.Marker or Operation.Finite => Change(0),
            Operation.Floor or Operation.Less or Operation.LessOrEqual or Operation.Equal => 0,
            Operation.Add => Sparse.Add(Change(0), Change(1)),
            Operation.Subtract => Sparse.Subtract(Change(0), Change(1)),
            Operation.Negate => -Change(0),
            Operation.Multiply or Operation.Times => Sparse.Add(Through(0, () => y), Through(1, () => x)),
            Operation.Divide => Sparse.Subtract(Through(0, () => 1 / y), Through(1, () => result / y)),
            Operation.Remainder => Sparse.Subtract(Change(0), Through(1, () => Round((x - result) / y))),
            Operation.Abs => Through(0, () => If(x < 0, -1, 1)),
            Operation.Sqrt => Through(0, () => If(x == 0, 0, 0.5 / result)),
            Operation.Exp => Through(0, () => result),
            Operation.ExpM1 => Through(0, () => result + 1),
            Operation.Log => Through(0, () => 1 / x),
            Operation.Log10 => Through(0, () => 1 / (Math.Log(10) * x)),
            Operation.Log1P => Through(0, () => 1 / (1 + x)),
            Operation.Sin => Through(0, () => Cos(x)),
            Operation.Cos => Through(0, () => -Sin(x)),
            Operation.Tan => Through(0, () => 1 + result * result),
            Operation.Tanh => Through(0, () => 1 - result * result),
            Operation.Asin => Through(0, () => 1 / Sqrt(1 - x * x)),
            Operation.Acos => Through(0, () => -1 / Sqrt(1 - x * x)),
            Operation.Atan => Through(0, () => 1 / (1 + x * x)),
            Operation.Atan2 => Sparse.Subtract(
                Through(0, () => y / (x * x + y * y)),
                Through(1, () => x / (x * x + y * y))
            ),
            Operation.Pow => Sparse.Add(
                Through(0, () => Times(y, Pow(x, y - 1))),
                Through(1, () => Times(result, Log(x)))
            ),
            Operation.Min => Either(x <= y, 0, 1),
            Operation.Max => Either(x >= y, 0, 1),
            Operation.Select => Either(new Truth(x), 1, 2),
            Operation.LogGamma => Through(0, () => Digamma(x)),
            Operation.Digamma => Through(0, () => Real.Apply(Operation.Trigamma, x)),
            Operation.NormalLogCdf => Through(0, () => Exp(Gaussian.LogDensity(x, 1) - result)),
            Operation.NormalLogQuantile => Through(0, () => Exp(x - Gaussian.LogDensity(result, 1))),
            Operation.PoissonLogMass => Sparse.Add(
                Through(0, () => Log(y) - Digamma(x + 1)),
                Through(1, () => Times(x, 1 / y) - 1)
            ),
            Operation.BinomialLogMass => Sparse.Sum([
                Through(0, () => Digamma(y - x + 1) - Digamma(x + 1) + Logit(z)),
                Through(1, () => Digamma(y + 1) - Digamma(y - x + 1) + Log1P(-z)),
                Through(2, () => Times(x, 1 / z) - Times(y - x, 1 / (1 - z))),
            ]),
            Operation.Custom or Operation.Trigamma => Through(0, () => ByDifference(graph, node, x)),
            _ => throw new InvalidOperationException(
                $"{node.Operation} has no derivative: a draw must be held still, or written in terms of its noise."
            ),
        };
    }

    /// <summary>For a function that the library cannot look into.</summary>
    private static Real ByDifference(Graph graph, Node node, Real x)
    {
        Real At(Real point) =>
            node.Operation == Operation.Custom
                ? Real.Apply(graph.Functions[node.Tag], point)
                : Real.Apply(node.Operation, point);
        var step = 1e-4 * (Abs(x) + 1e-2);
        return (At(x + step) - At(x - step)) / (2 * step);
    }
}
