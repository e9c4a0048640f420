namespace Probabilistic;

/// <summary>
/// Reads from a recording's operations how its values depend on its draws. It never looks at numbers: a clamp is
/// straight wherever one looks, and a gain that is zero now need not stay so.
/// </summary>
internal static class Linearity
{
    private enum Degree
    {
        Constant,
        Affine,
        Curved,

        /// <summary>Uses a curved value from an earlier stretch, which a Gaussian state cannot hold.</summary>
        Carried,
    }

    /// <summary>
    /// Why the draws and the observations are not all normal, if they are not. What no draw touches may be anything.
    /// </summary>
    public static string? NotNormal(Recording recording) =>
        recording
            .Shapes.Reverse()
            .SelectMany(shape => shape.Pattern.Effects)
            .FirstOrDefault(effect => !effect.IsGaussian && (effect.Kind == EffectKind.Draw || IsSensor(effect))) switch
        {
            null => null,
            { Kind: EffectKind.Factor } factor => $"the factor {factor.Site} depends on a draw",
            var effect => $"{effect.Site} is {effect.Distribution!.Name}, not Normal",
        };

    /// <summary>Why a model whose draws and observations are normal is not linear, if it is not.</summary>
    public static string? NotLinear(Recording recording)
    {
        var isClean = new bool[recording.Shapes.Count];
        Degree[]? carried = null;
        for (var stretch = 0; stretch < recording.Length; stretch++)
        {
            var shape = recording.ShapeOf(stretch);
            if (carried is null && isClean[shape.Number])
                continue;
            var degreeOf = Degrees(shape, carried);
            if (
                shape
                    .Pattern.Effects.Select(effect => Objection(effect, degreeOf))
                    .FirstOrDefault(reason => reason is not null) is
                { } objection
            )
                return objection;

            // The search goes on to the site that uses a curved state, since that is the line to name.
            Degree[] next =
            [
                .. shape.Outputs.Select(output => output >= 0 ? degreeOf(output) : carried?[~output] ?? Degree.Affine),
            ];
            carried = next.Any(degree => degree >= Degree.Curved)
                ? [.. next.Select(degree => degree >= Degree.Curved ? Degree.Carried : degree)]
                : null;
            isClean[shape.Number] |= carried is null;
        }

        return null;
    }

    /// <summary>The reported values that are not Gaussian even in a linear model, such as a tracked square.</summary>
    public static Effect[] CurvedReports(Shape shape)
    {
        var degreeOf = Degrees(shape, null);
        return [.. shape.Pattern.Reported.Where(effect => degreeOf(effect.Value) >= Degree.Curved)];
    }

    /// <summary>Whether it is an observation or a factor that tells something about the draws.</summary>
    public static bool IsSensor(Effect effect) =>
        effect.IsWeighted && (effect.LogDensity >= 0 || Pattern.IsImport(effect.LogDensity));

    private static string? Objection(Effect effect, Func<int, Degree> degreeOf)
    {
        if (effect.Kind != EffectKind.Draw && !IsSensor(effect))
            return effect.Operands.Any(operand => degreeOf(operand) == Degree.Carried)
                ? $"{effect.Site} is not linear in the draws of earlier steps"
                : null;
        return degreeOf(effect.Mean) >= Degree.Curved ? $"the mean of {effect.Site} is not linear in the draws"
            : degreeOf(effect.Value) >= Degree.Curved
                ? $"the value observed at {effect.Site} is not linear in the draws"
            : degreeOf(effect.Sd) != Degree.Constant ? $"the sd of {effect.Site} depends on a draw"
            : null;
    }

    /// <summary>The degree of each operand. Without a <paramref name="state"/>, all of it is affine.</summary>
    private static Func<int, Degree> Degrees(Shape shape, Degree[]? state)
    {
        var degrees = new Degree[shape.Pattern.Nodes.Length];
        Degree Of(int operand) =>
            operand >= 0 ? degrees[operand]
            : !Pattern.IsImport(operand) ? Degree.Constant
            : state is not null && shape.Imports[Pattern.IndexOf(operand)] is >= 0 and var place ? state[place]
            : Degree.Affine;

        foreach (var (index, node) in shape.Pattern.Nodes.Index())
        {
            var highest = Enumerable
                .Range(0, node.Operation.Arity())
                .Select(operand => Of(node[operand]))
                .Append(Degree.Affine)
                .Max();
            var keepsDegree = node.Operation switch
            {
                Operation.Add or Operation.Subtract or Operation.Negate => true,
                Operation.Multiply or Operation.Times => Of(node.First) == Degree.Constant
                    || Of(node.Second) == Degree.Constant,
                Operation.Divide => Of(node.Second) == Degree.Constant,
                Operation.Select => Of(node.First) == Degree.Constant,
                _ => false,
            };
            degrees[index] =
                node.Operation == Operation.Marker ? Degree.Affine
                : keepsDegree || highest > Degree.Curved ? highest
                : Degree.Curved;
        }

        return Of;
    }
}
