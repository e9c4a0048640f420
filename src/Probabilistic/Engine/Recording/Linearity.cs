namespace Probabilistic.Engine;

/// <summary>
/// Says whether a recording is linear-Gaussian, and if it is not, names the site that prevents it.
/// </summary>
internal static class Linearity
{
    /// <summary>
    /// Why the draws and the observations are not all normal, if they are not. What no draw touches may be anything.
    /// </summary>
    public static string? NotNormal(RecordedModel recording) =>
        recording
            .Shapes.Reverse()
            .SelectMany(shape => shape.Pattern.Effects)
            .FirstOrDefault(effect =>
                !effect.HasNormalNoise
                && !effect.IsDiffuse
                && (effect.Kind == EffectKind.Draw || IsSensor(recording, effect))
            ) switch
        {
            null => null,
            { Kind: EffectKind.Factor } factor => $"the factor {factor.Site} depends on a draw",
            var effect => $"{effect.Site} is {effect.Distribution!.Name}, not Normal",
        };

    /// <summary>Why a model whose draws and observations are normal is not linear, if it is not.</summary>
    public static string? NotLinear(RecordedModel recording)
    {
        Degree[]? carried = null;
        return NotLinear(recording, ref carried);
    }

    /// <summary>The same, from the degrees of a state to those of the last. Null stands for all being affine.</summary>
    public static string? NotLinear(RecordedModel recording, ref Degree[]? carried)
    {
        var isClean = new bool[recording.Shapes.Count];
        for (var stretch = 0; recording.HasDraws && stretch < recording.Length; stretch++)
        {
            var shape = recording.ShapeOf(stretch);
            if (carried is null && isClean[shape.Number])
                continue;
            var state = carried;
            var degreeOf = Degrees.Of(shape, state);
            if (
                shape
                    .Pattern.Effects.Select(effect => Objection(recording, effect, degreeOf))
                    .FirstOrDefault(reason => reason is not null) is
                { } objection
            )
                return objection;

            // The search goes on to the site that uses a curved state, since that is the line to name.
            Degree[] next =
            [
                .. shape.Outputs.Select(output => output >= 0 ? degreeOf(output) : state?[~output] ?? Degree.Affine),
            ];
            carried = next.Any(degree => degree >= Degree.Curved)
                ? [.. next.Select(degree => degree >= Degree.Curved ? Degree.Carried : degree)]
                : null;
            isClean[shape.Number] |= carried is null;
        }

        return null;
    }

    /// <summary>Whether all that a Kalman filter takes from a shape is affine in its state and its draws.</summary>
    public static bool IsAffine(RecordedModel recording, Shape shape)
    {
        var degreeOf = Degrees.Of(shape, null);
        return shape.Pattern.Effects.All(effect => Objection(recording, effect, degreeOf) is null)
            && shape.Outputs.All(output => output < 0 || degreeOf(output) < Degree.Curved)
            && CurvedReports(shape).Length == 0;
    }

    /// <summary>The reported values that are not Gaussian even in a linear model, such as a tracked square.</summary>
    public static Effect[] CurvedReports(Shape shape)
    {
        var degreeOf = Degrees.Of(shape, null);
        return [.. shape.Pattern.Reported.Where(effect => degreeOf(effect.Value) >= Degree.Curved)];
    }

    /// <summary>Whether it is an observation or a factor that tells something about the draws.</summary>
    public static bool IsSensor(RecordedModel recording, Effect effect) =>
        recording.HasDraws && effect.IsWeighted && (effect.LogDensity >= 0 || Pattern.IsImport(effect.LogDensity));

    public static Effect[] Sensors(RecordedModel recording, Shape shape) =>
        Array.FindAll(shape.Pattern.Effects, effect => IsSensor(recording, effect));

    private static string? Objection(RecordedModel recording, Effect effect, Func<int, Degree> degreeOf)
    {
        if (effect.Kind != EffectKind.Draw && !IsSensor(recording, effect))
            return effect.Operands.Any(operand => degreeOf(operand) == Degree.Carried)
                ? $"{effect.Site} is not linear in the draws of earlier steps"
                : null;
        if (effect.IsNormalAngle)
            return $"{effect.Site} is an angle";
        return degreeOf(effect.Mean) >= Degree.Curved ? $"the mean of {effect.Site} is not linear in the draws"
            : degreeOf(effect.Value) >= Degree.Curved
                ? $"the value observed at {effect.Site} is not linear in the draws"
            : degreeOf(effect.Sd) != Degree.Constant ? $"the sd of {effect.Site} depends on a draw"
            : null;
    }
}
