using Probabilistic.Engine;

namespace Probabilistic.States;

/// <summary>The numbers of a recording that no draw touches, at its present parameter values.</summary>
internal static class DirectValues
{
    /// <summary>Hears an effect, and can ask for the values of its operands.</summary>
    public delegate void Visitor(Effect effect, Func<int, double> valueOf);

    /// <summary>
    /// For a model without draws whose parameter graph has computed everything already; otherwise null. NaN if a
    /// reported value is not finite.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double? LogLikelihood(RecordedModel recording)
    {
        var shared = recording.Shared;
        if (recording.HasDraws || shared.HasOverflowed)
            return null;
        var sum = 0.0;
        for (var stretch = 0; stretch < recording.Length; stretch++)
        {
            var (pattern, use, _, _) = recording[stretch];
            foreach (var effect in pattern.Effects)
                if (effect.IsWeighted)
                    sum += shared.ValueOf(pattern.Inputs[Pattern.IndexOf(effect.LogDensity)][use]);
                else if (effect.IsReported)
                    sum += 0 * shared.ValueOf(pattern.Inputs[Pattern.IndexOf(effect.Value)][use]);
        }

        return sum;
    }

    /// <summary>All the reported values of a model without draws.</summary>
    public static double[] Reports(RecordedModel recording)
    {
        List<double> reports = new(recording.ReportCount);
        Visit(recording, (effect, valueOf) =>
        {
            if (effect.IsReported)
                reports.Add(valueOf(effect.Value));
        });
        return [.. reports];
    }

    /// <summary>
    /// Visits, in order, all effects of a model without draws, and otherwise the weights that are no sensors.
    /// </summary>
    public static void Visit(RecordedModel recording, Visitor visit)
    {
        var shared = recording.Shared;
        var hasDraws = recording.HasDraws;
        Real[] state = [];
        for (var stretch = 0; stretch < recording.Length; stretch++)
        {
            var (pattern, use, _, _) = recording[stretch];
            var inputs = Array.ConvertAll(pattern.Inputs, input => (Real)shared.ValueOf(input[use]));
            var nodes = new Real[hasDraws ? 0 : pattern.Nodes.Length];
            var values = new StretchValues(recording.ShapeOf(stretch), nodes, state, inputs);
            for (var index = 0; index < nodes.Length; index++)
            {
                var node = pattern.Nodes[index];
                nodes[index] = ScalarGraph.Apply(shared, node, operand => values[node[operand]]);
            }

            double ValueOf(int operand) => values[operand].Value;
            foreach (var effect in pattern.Effects)
                if (!hasDraws || (effect.IsWeighted && !Linearity.IsSensor(recording, effect)))
                    visit(effect, ValueOf);
            if (!hasDraws)
                state = values.NextState;
        }
    }
}
