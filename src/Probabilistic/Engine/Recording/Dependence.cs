using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// Reads the Markov structure of a recording: how long the past still matters once later draws are given.
/// </summary>
internal static class Dependence
{
    /// <summary>
    /// For each stretch, the end of the last stretch whose density depends on the state handed to it.
    /// </summary>
    public static int[] Reach(RecordedModel recording)
    {
        var sources = recording.Shapes.Select(Sources).ToArray();
        var reach = new int[recording.Length + 1];
        int[] after = new int[recording.StateCount];
        int[] before = new int[recording.StateCount];
        reach[^1] = recording.Length;
        for (var stretch = recording.Length - 1; stretch >= 0; stretch--)
        {
            var (ofDensity, ofOutputs, _) = sources[recording.ShapeOf(stretch).Number];
            Array.Clear(before);
            foreach (var place in ofDensity)
                before[place] = stretch + 1;
            for (var output = 0; output < ofOutputs.Length; output++)
                foreach (var place in ofOutputs[output])
                    before[place] = Math.Max(before[place], after[output]);
            reach[stretch] = before.Append(stretch).Max();
            (after, before) = (before, after);
        }

        return reach;
    }

    /// <summary>The effects whose density depends on the state once the draws are given.</summary>
    public static Effect[] DensitiesOfState(Shape shape) => Sources(shape).Affected;

    private static (int[] OfDensity, int[][] OfOutputs, Effect[] Affected) Sources(Shape shape)
    {
        var nodes = shape.Pattern.Nodes;
        var sources = new int[nodes.Length][];
        int[] Of(int operand) =>
            operand >= 0 ? sources[operand]
            : Pattern.IsImport(operand) && shape.Imports[Pattern.IndexOf(operand)] is >= 0 and var place ? [place]
            : [];

        foreach (var (index, node) in nodes.Index())
            sources[index] =
                node.Operation == Operation.Marker
                    ? []
                    :
                    [
                        .. Enumerable
                            .Range(0, node.Operation.Arity())
                            .SelectMany(operand => Of(node[operand]))
                            .Distinct(),
                    ];
        Effect[] affected =
        [
            .. shape.Pattern.Effects.Where(effect =>
                (effect.Kind == EffectKind.Draw || effect.IsWeighted) && Of(effect.LogDensity).Length > 0
            ),
        ];
        return (
            [.. affected.SelectMany(effect => Of(effect.LogDensity)).Distinct()],
            [.. shape.Outputs.Select(output => output >= 0 ? sources[output] : [~output])],
            affected
        );
    }
}
