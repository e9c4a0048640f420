using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.States;

/// <summary>Reads from a pattern's operations where one normal fit to its draws may miss a part of their posterior.</summary>
internal static class Folds
{
    /// <summary>How a value depends on a stretch's draws. Each case includes those before it.</summary>
    private enum Form
    {
        Constant,
        Affine,

        /// <summary>Made by operations that do not turn back, such as exponentials, clamps and sums of those.</summary>
        Curved,
        Folded,
    }

    /// <summary>
    /// Whether draws that lie apart may give the same reading, as under a sensor of a size, a square or a sine.
    /// </summary>
    public static bool HasFoldedSensor(Pattern pattern)
    {
        var forms = new Form[pattern.Nodes.Length];
        Form FormOf(int operand) => operand >= 0 ? forms[operand] : Form.Constant;
        foreach (var (index, node) in pattern.Nodes.Index())
            forms[index] = node.Operation == Operation.Marker ? Form.Affine : Of(node, FormOf);
        return pattern
            .Effects.Where(effect => effect.IsWeighted)
            .SelectMany(effect => effect.Arguments.Append(effect.Value))
            .Any(operand => FormOf(operand) == Form.Folded);
    }

    private static Form Of(Node node, Func<int, Form> formOf)
    {
        Form[] forms = [.. Enumerable.Range(0, node.Operation.Arity()).Select(operand => formOf(node[operand]))];
        var highest = forms.DefaultIfEmpty().Max();
        if (highest is Form.Constant or Form.Folded)
            return highest;
        var isOnlyOneDrawn = forms.Count(form => form != Form.Constant) == 1;
        return node.Operation switch
        {
            Operation.Add or Operation.Subtract or Operation.Negate => highest,
            Operation.Select when forms[0] == Form.Constant => highest,
            Operation.Divide when forms[1] == Form.Constant => highest,
            Operation.Multiply or Operation.Times when isOnlyOneDrawn => highest,

            // Curved factors are mostly positive, as rates and stocks are. An affine one changes its sign.
            Operation.Multiply or Operation.Times when !forms.Contains(Form.Affine) && node.First != node.Second =>
                Form.Curved,
            Operation.Min or Operation.Max when isOnlyOneDrawn => Form.Curved,
            Operation.Divide or Operation.Sqrt or Operation.Exp or Operation.ExpM1 => Form.Curved,
            Operation.Log or Operation.Log1P or Operation.Log10 or Operation.NormalLogCdf => Form.Curved,
            Operation.Tanh or Operation.Atan or Operation.Atan2 or Operation.Asin or Operation.Acos => Form.Curved,
            _ => Form.Folded,
        };
    }
}
