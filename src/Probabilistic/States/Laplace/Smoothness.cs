using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.States;

/// <summary>Says whether a recording's draws are smooth functions of continuous noise, as Laplace's method needs.</summary>
internal static class Smoothness
{
    /// <summary>Why not, as a clause. Null if they are.</summary>
    public static string? Objection(RecordedModel recording)
    {
        if (recording.Shared.FirstRead is { } line)
            return $"the model branches on a parameter, or reads its .Value, at {line}";

        return recording
            .Shapes.Select(shape => shape.Pattern)
            .Distinct()
            .Reverse()
            .Select(Objection)
            .FirstOrDefault(objection => objection is not null);
    }

    private static string? Objection(Pattern pattern)
    {
        var first = 0;
        foreach (var draw in pattern.Effects.Where(effect => effect.Kind == EffectKind.Draw))
        {
            if (draw.Distribution!.IsAngle)
                return $"{draw.Site} is an angle";

            if (draw.Law != Law.Diffuse && (draw.HasAtomTest || !FollowsItsNoise(pattern, first, draw.Value)))
                return $"{draw.Site} is {draw.Distribution.Name}, which is discrete or has jumps";

            first = draw.Value + 1;
        }

        return null;
    }

    /// <summary>Whether some node has a derivative in each random number that is drawn from another node on.</summary>
    private static bool FollowsItsNoise(Pattern pattern, int first, int value)
    {
        var isReached = new bool[value + 1];
        isReached[value] = true;
        for (var index = value; index >= first; index--)
        {
            var node = pattern.Nodes[index];
            var isCount = node.Operation is Operation.PoissonNoise or Operation.BinomialNoise;
            if (isCount || (node.Operation.IsNoise() && !isReached[index]))
                return false;

            if (!isReached[index] || IsStep(node.Operation))
                continue;

            for (var operand = node.Operation == Operation.Select ? 1 : 0; operand < node.Operation.Arity(); operand++)
                if (node[operand] >= 0)
                    isReached[node[operand]] = true;
        }

        return true;
    }

    private static bool IsStep(Operation operation) =>
        operation is Operation.Floor or Operation.Turns or Operation.Less or Operation.LessOrEqual or Operation.Equal;
}
