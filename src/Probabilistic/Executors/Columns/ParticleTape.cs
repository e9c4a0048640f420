using System.Runtime.InteropServices;

namespace Probabilistic;

/// <summary>
/// Records the work that depends on draws. It holds only the stretch being recorded: each finished one is folded into
/// a <see cref="Pattern"/>, so that a long record takes a few numbers a step.
/// </summary>
internal sealed class ParticleTape : Tape
{
    private readonly ParameterGraph shared;
    private readonly Func<Real, int> id;

    // Operands from 0 up count all nodes ever recorded here; a negative one is the complement of a shared node.
    private readonly List<Node> pending = [];
    private readonly List<(EffectKind Kind, Site Site, Signature? Distribution, int NoiseOrdinal, bool HasProposal, int End)> effects = [];
    private readonly List<int> operands = [], key = [], inputs = [], imports = [];
    private readonly Dictionary<(Site, Signature?), int> siteNumbers = [];
    private readonly Dictionary<int[], Pattern>.AlternateLookup<ReadOnlySpan<int>> patterns = SequenceComparer.Lookup<Pattern>();
    private int first, settled;
    private Site? latest;

    public ParticleTape(ParameterGraph shared) => (this.shared, id) = (shared, Id);

    public override int Rank => 1;

    /// <summary>Where the model first needed a draw's value, which a recording cannot give.</summary>
    public string? FirstRead { get; private set; }

    /// <summary>The nodes that each stretch takes from earlier ones, one stretch after another.</summary>
    public List<int> Imports { get; } = [];

    public int EffectCount => effects.Count;

    public override Real Record(Operation operation, Real first, Real second, Real third, int tag = 0)
    {
        pending.Add(Node.Of(operation, first, second, third, tag, id));
        return new Real(this, checked(this.first + pending.Count - 1));
    }

    public override Real Record(Func<double, double> function, Real argument) => Record(Operation.Custom, argument, default, default, shared.TagOf(function));

    public override double Read(int node) => throw new OperationCanceledException(FirstRead ??= Site.OfCaller(latest));

    public void Add(EffectKind kind, Site site, Distribution? distribution, ReadOnlySpan<Real> values, int noiseOrdinal = 0, bool hasProposal = false)
    {
        foreach (var value in values) operands.Add(Id(value));
        foreach (var argument in distribution?.Arguments ?? []) operands.Add(Id(argument));
        effects.Add((kind, site, distribution?.Signature, noiseOrdinal, hasProposal, operands.Count));
        (settled, latest) = (pending.Count, site);
    }

    /// <summary>Ends the stretch at its last effect. What was computed since then prepares the next draw, and belongs with it.</summary>
    public (Pattern Pattern, int Use) Fold()
    {
        key.Clear();
        inputs.Clear();
        imports.Clear();
        key.Add(settled);
        for (var index = 0; index < settled; index++)
        {
            var node = pending[index];
            key.Add((int)node.Operation);
            for (var operand = 0; operand < 3; operand++) key.Add(operand < node.Operation.Arity() ? Local(node[operand]) : node[operand]);
        }

        foreach (var operand in operands) key.Add(Local(operand));
        foreach (var effect in effects)
        {
            ref var number = ref CollectionsMarshal.GetValueRefOrAddDefault(siteNumbers, (effect.Site, effect.Distribution), out var known);
            if (!known) number = siteNumbers.Count;
            key.AddRange([(int)effect.Kind, number, effect.NoiseOrdinal, effect.HasProposal ? 1 : 0, effect.End]);
        }

        key.Add(effects.Count);
        var span = CollectionsMarshal.AsSpan(key);
        var use = patterns.TryGetValue(span, out var pattern) ? pattern.AddUse(inputs) : 0;
        pattern ??= patterns[span] = NewPattern();

        Imports.AddRange(imports);
        pending.RemoveRange(0, settled);
        (first, settled) = (first + settled, 0);
        effects.Clear();
        operands.Clear();
        return (pattern, use);
    }

    private int Id(Real value) => value.Resolved is var resolved && resolved.Tape == this ? resolved.Node : ~shared.Id(resolved);

    private int Local(int operand)
    {
        if (operand >= first) return operand - first;
        if (operand < 0)
        {
            // Each use is an input of its own: merging those that happen to be equal would let the data change the pattern.
            inputs.Add(~operand);
            return Pattern.Input(inputs.Count - 1);
        }

        if (!imports.Contains(operand)) imports.Add(operand);
        return Pattern.Import(imports.IndexOf(operand));
    }

    private Pattern NewPattern()
    {
        var nodes = new Node[settled];
        for (var index = 0; index < settled; index++) nodes[index] = new Node((Operation)key[4 * index + 1], key[4 * index + 2], key[4 * index + 3], key[4 * index + 4]);
        var start = 4 * settled + 1;
        var recorded = effects.Select((effect, index) => new Effect(
            effect.Kind, effect.Site, effect.Distribution, effect.NoiseOrdinal, effect.HasProposal, [.. key[(start + (index == 0 ? 0 : effects[index - 1].End))..(start + effect.End)]]));
        return new Pattern(nodes, [.. recorded], imports.Count, [.. inputs.Select(node => new PatternInput(node))]);
    }
}
