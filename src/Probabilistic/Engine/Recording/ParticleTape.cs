using System.Runtime.InteropServices;
using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// Records the work that depends on draws. It holds only the stretch being recorded: each finished one is folded into
/// a <see cref="Pattern"/>, so that a long record takes a few numbers a step.
/// </summary>
internal sealed class ParticleTape(ParameterGraph shared, Decisions? decisions, int inherited) : EffectTape
{
    private const int ManyImports = 64;

    // Operands from 0 up count all nodes ever recorded here; a negative one is the complement of a shared node.
    private readonly List<Node> pending = [];
    private readonly List<(EffectHead Head, int End)> effects = [];
    private readonly List<int> operands = [];
    private readonly List<int> key = [];
    private readonly List<int> inputs = [];
    private readonly List<int> imports = [];
    private readonly Dictionary<int, int> importPlaces = [];
    private readonly Dictionary<(Site, Signature?), int> siteNumbers = [];
    private readonly Dictionary<int[], Pattern>.AlternateLookup<ReadOnlySpan<int>> patterns =
        SequenceComparer.Lookup<Pattern>();

    // Most stretches are like the one before, which spares them all hashing.
    private readonly List<(Site Site, Signature? Distribution, int Number)> latestSites = [];
    private (int[] Key, Pattern? Pattern) latestFold = ([], null);
    private int first = inherited;
    private int settled;
    private Site? latest;

    /// <summary>Where the model first needed a draw's value, which a recording cannot give.</summary>
    public string? FirstRead { get; private set; }

    /// <summary>Whether that was only to branch on a comparison.</summary>
    public bool StoppedAtBranch { get; private set; }

    /// <summary>The nodes that each stretch takes from earlier ones, one stretch after another.</summary>
    public List<int> Imports { get; } = [];

    public override bool HoldsDraws => !shared.HasOverflowed;

    public override int EffectCount => effects.Count;

    public override int NodeCount => first + pending.Count;

    public override Node NodeAt(int number) => pending[number - first];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override Real Record(Operation operation, Real first, Real second, Real third, int tag = 0)
    {
        var node = Node.Of(operation, first, second, third, tag, new Numbering(this));
        var number = checked(this.first + pending.Count);
        if (decisions?.Computed is { } computed && !computed.TryAdd(node, number))
            return new Real(this, computed[node]);
        pending.Add(node);
        return new Real(this, number);
    }

    public override Real Record(Func<double, double> function, Real argument)
    {
        if (function.Target is not (ArrayFunction or BlockResult))
            decisions?.BeforeCustomFunction();
        return Record(Operation.Custom, argument, default, default, shared.TagOf(function));
    }

    public override double Decide(int node)
    {
        if (decisions is not null)
            return decisions.Decide(new Real(this, node), latest) ? 1 : 0;
        StoppedAtBranch |= FirstRead is null;
        return Read(node);
    }

    public override double Read(int node)
    {
        FirstRead ??= Site.OfCaller(latest);
        throw new OperationCanceledException(FirstRead);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Add(in EffectHead head, ReadOnlySpan<Real> values, ReadOnlySpan<Real> arguments = default)
    {
        foreach (var value in values)
            operands.Add(Id(value));
        foreach (var argument in arguments)
            operands.Add(Id(argument));
        effects.Add((head, operands.Count));
        Settle();
        latest = head.Site;
    }

    public override void Settle() => settled = pending.Count;

    /// <summary>
    /// Ends the stretch at its last effect. What was computed since then prepares the next draw, and belongs with it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (Pattern Pattern, int Use) Fold()
    {
        inputs.Clear();
        imports.Clear();
        importPlaces.Clear();
        CollectionsMarshal.SetCount(key, 2 + 4 * settled + operands.Count + 5 * effects.Count);
        var span = CollectionsMarshal.AsSpan(key);
        var at = 0;
        span[at++] = settled;
        foreach (var node in CollectionsMarshal.AsSpan(pending)[..settled])
        {
            var arity = node.Operation.Arity();
            span[at++] = (int)node.Operation;
            span[at++] = arity > 0 ? Local(node.First) : node.First;
            span[at++] = arity > 1 ? Local(node.Second) : node.Second;
            span[at++] = arity > 2 ? Local(node.Third) : node.Third;
        }

        foreach (var operand in CollectionsMarshal.AsSpan(operands))
            span[at++] = Local(operand);
        for (var index = 0; index < effects.Count; index++)
        {
            var (effect, end) = effects[index];
            span[at] = (int)effect.Kind;
            span[at + 1] = NumberOf(index, effect.Site, effect.Distribution);
            span[at + 2] = effect.NoiseOrdinal;
            span[at + 3] = (int)effect.Law << 2 | (effect.HasAtomTest ? 2 : 0) | (effect.HasProposal ? 1 : 0);
            span[at + 4] = end;
            at += 5;
        }

        span[at] = effects.Count;
        if (!span.SequenceEqual(latestFold.Key))
            latestFold = patterns.TryGetValue(span, out var same, out var known)
                ? (same, known)
                : (span.ToArray(), null);
        var use = latestFold.Pattern?.AddUse(inputs) ?? 0;
        var pattern = latestFold.Pattern;
        if (pattern is null)
        {
            pattern = NewPattern();
            patterns.Dictionary[latestFold.Key] = pattern;
            latestFold.Pattern = pattern;
        }

        Imports.AddRange(imports);
        pending.RemoveRange(0, settled);
        first += settled;
        settled = 0;
        effects.Clear();
        operands.Clear();
        return (pattern, use);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Id(Real value)
    {
        var resolved = value.Resolved;
        return resolved.Tape == this ? resolved.Node : ~shared.Id(resolved);
    }

    private int NumberOf(int effect, Site site, Signature? distribution)
    {
        if (effect == latestSites.Count)
            latestSites.Add(default);
        ref var last = ref CollectionsMarshal.AsSpan(latestSites)[effect];
        if (last.Site == site && ReferenceEquals(last.Distribution, distribution))
            return last.Number;
        siteNumbers.TryAdd((site, distribution), siteNumbers.Count);
        last = (site, distribution, siteNumbers[(site, distribution)]);
        return last.Number;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Local(int operand) => operand >= first ? operand - first : Outside(operand);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Outside(int operand)
    {
        if (operand < 0)
        {
            // Each use is an input of its own: merging those that happen to be equal would let the data change the
            // pattern.
            inputs.Add(~operand);
            return Pattern.Input(inputs.Count - 1);
        }

        var place = imports.Count < ManyImports ? imports.IndexOf(operand) : PlaceAmongMany(operand);
        if (place < 0)
            imports.Add(operand);
        return Pattern.Import(place < 0 ? imports.Count - 1 : place);
    }

    private int PlaceAmongMany(int operand)
    {
        while (importPlaces.Count < imports.Count)
            importPlaces[imports[importPlaces.Count]] = importPlaces.Count;

        return importPlaces.GetValueOrDefault(operand, -1);
    }

    private Pattern NewPattern()
    {
        var nodes = new Node[settled];
        for (var index = 0; index < settled; index++)
            nodes[index] = new Node(
                (Operation)key[4 * index + 1],
                key[4 * index + 2],
                key[4 * index + 3],
                key[4 * index + 4]
            );
        var start = 4 * settled + 1;
        var recorded = effects.Select(
            (effect, index) =>
                new Effect(
                    effect.Head,
                    [.. key[(start + (index == 0 ? 0 : effects[index - 1].End))..(start + effect.End)]]
                )
        );
        return new Pattern(nodes, [.. recorded], imports.Count, [.. inputs.Select(node => new PatternInput(node))]);
    }

    private readonly struct Numbering(ParticleTape tape) : INumbering
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int Id(Real value) => tape.Id(value);
    }
}
