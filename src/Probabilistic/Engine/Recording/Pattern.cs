using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// The operations that many stretches of a recording have in common. An operand from 0 up is one of its own nodes;
/// the others are values from earlier stretches (imports) or from the <see cref="ParameterGraph"/> (inputs).
/// </summary>
internal sealed class Pattern(Node[] nodes, Effect[] effects, int importCount, PatternInput[] inputs)
{
    public Node[] Nodes { get; } = nodes;

    public Effect[] Effects { get; } = effects;

    public Effect[] Reported { get; } = [.. effects.Where(effect => effect.IsReported)];

    public Effect[] Predictions { get; } = Array.FindAll(effects, effect => effect.Kind == EffectKind.Prediction);

    public Site? Observation { get; } = effects.FirstOrDefault(effect => !effect.IsReported)?.Site;

    /// <summary>
    /// Whether a name is drawn twice, so that its first value is summarised without the stretch's observations.
    /// </summary>
    public bool Redraws { get; } = DrawsANameTwice(effects) || effects.Any(effect => effect.Kind == EffectKind.Summary);

    public int ImportCount { get; } = importCount;

    public PatternInput[] Inputs { get; } = inputs;

    public int Uses { get; private set; } = 1;

    /// <summary>
    /// The place among the reported values at which a draw's name is next drawn, if it is. A tracked value has none.
    /// </summary>
    public int? NextDrawOf(int report)
    {
        if (Reported[report].Kind == EffectKind.Track)
            return null;
        if (Reported[report].Kind == EffectKind.Summary)
            return report;
        return FirstDrawOf(Reported[report].Site.Name, report + 1);
    }

    public int? FirstDrawOf(string name, int from = 0)
    {
        for (var index = from; index < Reported.Length; index++)
            if (Reported[index].Kind != EffectKind.Track && ReferenceEquals(Reported[index].Site.Name, name))
                return index;
        return null;
    }

    /// <summary>An operand's number, if it is the same constant at every use.</summary>
    public double? ConstantAt(int operand, ParameterGraph shared)
    {
        if (operand >= 0 || IsImport(operand))
            return null;
        var input = Inputs[IndexOf(operand)];
        return input.IsFixed && shared.At(input[0]) is { IsPlain: true } constant ? constant.Plain : null;
    }

    /// <summary>An operand's number at one use, or NaN if it depends on a draw.</summary>
    public double NumberAt(int operand, int use, ParameterGraph shared) =>
        operand >= 0 || IsImport(operand) ? double.NaN : shared.ValueOf(Inputs[IndexOf(operand)][use]);

    public static int Import(int index) => -1 - 2 * index;

    public static int Input(int index) => -2 - 2 * index;

    public static bool IsImport(int operand) => operand < 0 && (operand & 1) == 1;

    /// <summary>The index of an import or an input.</summary>
    public static int IndexOf(int operand) => (-1 - operand) / 2;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int AddUse(List<int> inputNodes)
    {
        for (var index = 0; index < Inputs.Length; index++)
            Inputs[index].Add(Uses, inputNodes[index]);
        return Uses++;
    }

    private static bool DrawsANameTwice(Effect[] effects)
    {
        var draws = Array.FindAll(effects, effect => effect.Kind <= EffectKind.Assignment);
        return draws.DistinctBy(draw => draw.Site.Name).Count() < draws.Length;
    }
}

/// <summary>
/// The parameter-graph node that each use of a pattern reads. Most inputs are the same every time, and take no room.
/// </summary>
internal sealed class PatternInput(int first)
{
    private List<int>? varying;

    public bool IsFixed => varying is null;

    public IEnumerable<int> Nodes => varying ?? [first];

    public int this[int use] => varying is null ? first : varying[use];

    public void Add(int use, int node)
    {
        if (varying is null && node != first)
            varying = [.. Enumerable.Repeat(first, use)];
        varying?.Add(node);
    }

    public PatternInput Map(Func<int, int> change)
    {
        var mapped = new PatternInput(change(first));
        for (var use = 1; use < varying?.Count; use++)
            mapped.Add(use, change(varying[use]));
        return mapped;
    }
}
