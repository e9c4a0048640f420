using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// Finds the functions whose last bits can decide something, because their result goes on to be rounded, compared or
/// used as a count. Only those need to match the scalar forms exactly.
/// </summary>
internal sealed class Thresholds
{
    /// <summary>The tag of such a function's node in a kernel.</summary>
    public const int Tag = 1;

    private readonly Need[][] needs;

    /// <param name="shapes">The recording's.</param>
    /// <param name="shared">Its parameter graph.</param>
    /// <param name="isOpening">
    /// Whether it begins a stream, so that no shape shows yet what is done with the state.
    /// </param>
    public Thresholds(IReadOnlyList<Shape> shapes, ParameterGraph shared, bool isOpening)
    {
        // A value may meet its threshold in a later stretch. Any state is taken to, once some state does.
        var own = shapes.Select(shape => Propagate(shape, shared, Need.Nothing)).ToArray();
        needs =
        [
            .. isOpening || own.Any(result => result.NeedsState)
                ? shapes.Select(shape => Propagate(shape, shared, Need.Value).Nodes)
                : own.Select(result => result.Nodes),
        ];
    }

    private enum Need
    {
        Nothing,
        Sign,
        Value,
    }

    /// <summary>Whether a comparison with this constant needs less than the whole value.</summary>
    public static bool IsUsualBound(double bound) => AgainstBound(bound) != Need.Value;

    public bool Decides(Shape shape, int node)
    {
        var operation = shape.Pattern.Nodes[node].Operation;
        var least = operation is Operation.Exp or Operation.Pow ? Need.Value : Need.Sign;
        return operation.IsApproximated() && needs[shape.Number][node] >= least;
    }

    private static (Need[] Nodes, bool NeedsState) Propagate(Shape shape, ParameterGraph shared, Need ofOutputs)
    {
        var pattern = shape.Pattern;
        var needs = new Need[pattern.Nodes.Length];
        var needsState = false;
        foreach (var output in shape.Outputs.Where(output => output >= 0))
            needs[output] = ofOutputs;
        for (var index = needs.Length - 1; index >= 0; index--)
        {
            var node = pattern.Nodes[index];
            for (var place = 0; place < node.Operation.Arity(); place++)
            {
                var operand = node[place];
                var need = IsComparison(node.Operation)
                    ? AgainstBound(pattern.ConstantAt(node[1 - place], shared))
                    : OfOperand(node.Operation, place, needs[index]);
                if (operand >= 0 && need > needs[operand])
                    needs[operand] = need;
                needsState |= Pattern.IsImport(operand) && need != Need.Nothing;
            }
        }

        return (needs, needsState);
    }

    private static bool IsComparison(Operation operation) =>
        operation is Operation.Less or Operation.LessOrEqual or Operation.Equal;

    /// <summary>Every density checks that its arguments are positive or finite, and that must cost nothing.</summary>
    private static Need AgainstBound(double? bound) =>
        bound switch
        {
            0 => Need.Sign,
            >= 1e300 or <= -1e300 => Need.Nothing,
            _ => Need.Value,
        };

    private static Need OfOperand(Operation operation, int place, Need ofResult) =>
        operation switch
        {
            Operation.Floor or Operation.Remainder => Need.Value,
            Operation.BinomialNoise when place == 0 => Need.Value,
            Operation.Marker => Need.Nothing,
            _ when operation.IsNoise() => Need.Nothing,
            Operation.Exp when ofResult == Need.Sign => Need.Nothing,
            Operation.Multiply
            or Operation.Times
            or Operation.Divide
            or Operation.Negate
            or Operation.Finite
            or Operation.Abs
            or Operation.Sqrt
            or Operation.Min
            or Operation.Max
            or Operation.Select => ofResult,
            _ => ofResult == Need.Nothing ? Need.Nothing : Need.Value,
        };
}
