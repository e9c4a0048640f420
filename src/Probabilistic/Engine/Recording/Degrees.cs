using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>How a value depends on some variables. Each case includes those before it.</summary>
internal enum Degree
{
    Constant,
    Affine,
    Curved,

    /// <summary>
    /// Uses a value that was curved already in an earlier stretch, which a Gaussian state cannot hold.
    /// </summary>
    Carried,
}

/// <summary>
/// The analysis of linearity. It reads operations and never numbers: a clamp is straight wherever one looks, and a gain
/// that is zero now need not stay so.
/// </summary>
internal static class Degrees
{
    /// <summary>The degree of each node of a graph in some of its nodes.</summary>
    public static Degree[] Of(Graph graph, Real[] variables)
    {
        var degrees = new Degree[graph.Count];
        foreach (var variable in variables)
            degrees[variable.Node] = Degree.Affine;
        for (var index = 0; index < degrees.Length; index++)
            if (degrees[index] == Degree.Constant)
                degrees[index] = Of(graph[index], operand => degrees[operand]);
        return degrees;
    }

    /// <summary>
    /// The degree of each operand of a shape in the draws. Without a <paramref name="state"/>, all of that is affine.
    /// </summary>
    public static Func<int, Degree> Of(Shape shape, Degree[]? state)
    {
        var degrees = new Degree[shape.Pattern.Nodes.Length];
        Degree OfOperand(int operand)
        {
            if (operand >= 0)
                return degrees[operand];
            if (!Pattern.IsImport(operand))
                return Degree.Constant;
            var place = shape.Imports[Pattern.IndexOf(operand)];
            return state is not null && place >= 0 ? state[place] : Degree.Affine;
        }

        foreach (var (index, node) in shape.Pattern.Nodes.Index())
            degrees[index] = node.Operation switch
            {
                Operation.Marker => Degree.Affine,
                _ when node.Operation.IsNoise() => Degree.Curved,
                _ => Of(node, OfOperand),
            };
        return OfOperand;
    }

    private static Degree Of(Node node, Func<int, Degree> degreeOf)
    {
        var highest = Degree.Constant;
        for (var operand = 0; operand < node.Operation.Arity(); operand++)
            if (degreeOf(node[operand]) > highest)
                highest = degreeOf(node[operand]);

        bool IsConstant(int operand) => degreeOf(operand) == Degree.Constant;
        var keepsAffine = node.Operation switch
        {
            Operation.Add or Operation.Subtract or Operation.Negate or Operation.Marker => true,
            Operation.Multiply or Operation.Times => IsConstant(node.First) || IsConstant(node.Second),
            Operation.Divide => IsConstant(node.Second),
            Operation.Select => IsConstant(node.First),
            _ => false,
        };
        return highest == Degree.Affine && !keepsAffine ? Degree.Curved : highest;
    }
}
