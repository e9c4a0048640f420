using System.Numerics;
using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// Finds the draws of one kind that can be integrated out. It begins with all of that kind, and drops those that some
/// draw or reading uses in a way that their belief cannot follow, until none does. Sets of sites are bits.
/// </summary>
internal sealed class Admission
{
    private readonly Structure structure;
    private readonly OrderedDictionary<Site, Law> candidates = [];
    private readonly OrderedDictionary<Site, string> obstacles = [];
    private readonly BigInteger gammas;
    private readonly BigInteger counts;

    // What the latest pass found. A draw is read by any effect, and used by one that is not integrated out.
    private readonly Dictionary<int, string> ruledOut = [];
    private readonly List<Conflict> conflicts = [];
    private BigInteger read;
    private BigInteger used;
    private BigInteger integrated;

    /// <summary>
    /// One that follows the segments of a stream, with the plan that was made from its first readings.
    /// </summary>
    public Admission(RecordedModel opening, MarginalPlan plan)
        : this(opening, plan.Structure)
    {
        foreach (var (index, site) in candidates.Keys.Index())
            if (!plan.Sites.Contains(site))
                integrated &= ~(BigInteger.One << index);
    }

    private Admission(RecordedModel recording, Structure structure)
    {
        this.structure = structure;
        var draws = recording
            .Shapes.Reverse()
            .SelectMany(shape => shape.Pattern.Effects.Select(effect => (effect, shape.Pattern)))
            .Where(each => each.effect.Kind == EffectKind.Draw);
        foreach (var site in draws.GroupBy(each => each.effect.Site))
        {
            var law = site.First().effect.Law;
            if (site.All(each => each.effect.Law == law && IsCandidate(each.effect, each.Pattern, recording.Shared)))
                candidates[site.Key] = law;
        }

        integrated = Where(_ => true);
        gammas = Where(law => law == Law.Gamma);
        counts = structure == Structure.ConjugateCounts ? Where(law => law is Law.Binomial or Law.Poisson) : 0;
    }

    /// <summary>The draws of its kind, in the order of their bits.</summary>
    public IEnumerable<KeyValuePair<Site, Law>> Candidates => candidates;

    public static MarginalPlan Of(RecordedModel recording, Structure structure, bool needsUse = true) =>
        new Admission(recording, structure).Plan(recording, needsUse);

    /// <summary>Why the draws can no longer be integrated out in a segment, or null if they can.</summary>
    /// <param name="segment">The segment.</param>
    /// <param name="state">How the values before it depend on them. It becomes the same for those after it.</param>
    public string? Objection(RecordedModel segment, ref Use[] state)
    {
        bool HasChanged(Effect draw) => !BitOf(draw).IsZero && (draw.HasProposal || draw.Law != candidates[draw.Site]);
        if (segment.Effects.FirstOrDefault(HasChanged) is { } changed)
            return $"{changed.Site} has another distribution than at first";
        var before = state;
        state = Pass(segment, [.. segment.Inherited.Select(place => before[place])]);
        return ruledOut.Values.FirstOrDefault() ?? conflicts.FirstOrDefault()?.Reason;
    }

    private static IEnumerable<int> Members(BigInteger sites) =>
        Enumerable.Range(0, (int)sites.GetBitLength()).Where(index => !(sites >> index).IsEven);

    private MarginalPlan Plan(RecordedModel recording, bool needsUse)
    {
        while (!integrated.IsZero)
        {
            Pass(recording, []);
            if (ruledOut.Count == 0 && conflicts.Count == 0)
                break;
            if (ruledOut.Count == 0)
                SettleConflicts();
            foreach (var (index, reason) in ruledOut)
            {
                obstacles[candidates.GetAt(index).Key] = reason;
                integrated &= ~(BigInteger.One << index);
            }
        }

        // A belief gains nothing from draws of which nothing is learnt.
        var chosen =
            needsUse && (structure == Structure.ConjugateCounts || used.IsZero) ? integrated & used : integrated;
        return new(structure, [.. Members(chosen).Select(index => candidates.GetAt(index).Key)], obstacles);
    }

    /// <summary>No draw gives way to one that nothing reads, or that must give way itself.</summary>
    private void SettleConflicts()
    {
        var idle = conflicts.Aggregate(BigInteger.Zero, (sites, each) => sites | each.Preferred & ~read);
        integrated &= ~idle;
        if (!idle.IsZero)
            return;
        var yielding = conflicts.Aggregate(BigInteger.Zero, (sites, each) => sites | each.Yielding);
        var clear = conflicts.FindAll(conflict => (conflict.Preferred & yielding).IsZero);
        foreach (var conflict in clear.Count > 0 ? clear : conflicts)
            RuleOut(conflict.Yielding, conflict.Reason);
    }

    private bool IsCandidate(Effect draw, Pattern pattern, ParameterGraph shared)
    {
        double? ConstantAt(int operand) => pattern.ConstantAt(operand, shared);
        return !draw.HasProposal
            && structure switch
            {
                Structure.FiniteStates => FiniteBelief.SupportOf(draw, ConstantAt) is not null,
                Structure.LinearGaussian => draw.IsGaussian,
                _ => Conjugate.Of(draw.Law, new Real[draw.Arguments.Count()]) is not null,
            };
    }

    private BigInteger Where(Func<Law, bool> holds) =>
        candidates
            .Values.Index()
            .Where(each => holds(each.Item))
            .Aggregate(BigInteger.Zero, (sites, each) => sites | BigInteger.One << each.Index);

    private BigInteger BitOf(Effect effect) =>
        effect.Kind == EffectKind.Draw && candidates.IndexOf(effect.Site) is >= 0 and var index
            ? BigInteger.One << index & integrated
            : 0;

    private Use[] Pass(RecordedModel recording, Use[] state)
    {
        ruledOut.Clear();
        conflicts.Clear();
        (read, used) = (0, 0);
        var latest = new (Use[] Before, Use[] After)?[recording.Shapes.Count];
        for (var stretch = 0; stretch < recording.Length; stretch++)
        {
            var shape = recording.ShapeOf(stretch);
            if (latest[shape.Number] is not { } known || !known.Before.AsSpan().SequenceEqual(state))
                latest[shape.Number] = known = (state, Follow(shape, state));
            state = known.After;
        }

        return state;
    }

    private Use[] Follow(Shape shape, Use[] state)
    {
        var pattern = shape.Pattern;
        var uses = new Use[pattern.Nodes.Length];
        Use UseOf(int operand) =>
            operand >= 0 ? uses[operand]
            : Pattern.IsImport(operand) && shape.Imports[Pattern.IndexOf(operand)] is >= 0 and var place ? state[place]
            : default;
        foreach (var (index, node) in pattern.Nodes.Index())
            uses[index] =
                node.Operation == Operation.Marker ? new(BitOf(pattern.Effects[node.Tag]), 0, 0) : Through(node, UseOf);

        HashSet<int> thinned = [];
        foreach (var effect in pattern.Effects.Where(effect => effect.IsWeighted || effect.Kind == EffectKind.Draw))
            Check(effect, pattern, UseOf, thinned);

        // A count that is handed on could be thinned a second time unseen.
        Use Carried(Use use) => use with { Lost = use.Lost | use.Sites & counts };
        return [.. shape.Outputs.Select(output => Carried(output >= 0 ? uses[output] : state[~output]))];
    }

    private Use Through(Node node, Func<int, Use> useOf)
    {
        Use Operand(int operand) => operand < node.Operation.Arity() ? useOf(node[operand]) : default;
        var (first, second, third) = (Operand(0), Operand(1), Operand(2));
        var sites = first.Sites | second.Sites | third.Sites;
        if (sites.IsZero)
            return default;
        var isProduct = !first.Sites.IsZero && !second.Sites.IsZero;
        var lost = (structure, node.Operation) switch
        {
            (Structure.FiniteStates, _) => 0,
            (Structure.LinearGaussian, Operation.Add or Operation.Subtract or Operation.Negate) => 0,
            (Structure.LinearGaussian, Operation.Multiply or Operation.Times) => first.Sites & second.Sites,
            (Structure.LinearGaussian, Operation.Divide) => second.Sites,
            (Structure.LinearGaussian, Operation.Select) => first.Sites,
            (Structure.ConjugateCounts, Operation.Multiply) when !isProduct => sites & ~gammas,
            (Structure.ConjugateCounts, Operation.Divide) when second.Sites.IsZero => sites & ~gammas,
            _ => sites,
        };
        var smaller = BigInteger.PopCount(first.Sites) <= BigInteger.PopCount(second.Sites) ? first : second;
        var multiplies =
            structure == Structure.LinearGaussian && node.Operation is Operation.Multiply or Operation.Times;
        var factors = first.Factors | second.Factors | third.Factors | (multiplies && isProduct ? smaller.Sites : 0);
        return new Use(sites, first.Lost | second.Lost | third.Lost | lost, factors);
    }

    private void Check(Effect effect, Pattern pattern, Func<int, Use> useOf, HashSet<int> thinned)
    {
        var isIntegrated = !BitOf(effect).IsZero;
        BigInteger SitesOf(IEnumerable<int> operands) =>
            operands.Aggregate(BigInteger.Zero, (sites, each) => sites | useOf(each).Sites);
        int[] sampler = effect.Kind == EffectKind.Draw ? [pattern.Nodes[effect.Value].First] : [];
        var all = SitesOf(isIntegrated ? effect.Arguments : effect.Operands.Concat(sampler));
        if (all.IsZero)
            return;
        read |= all;
        if (!isIntegrated)
            used |= all;
        if (structure == Structure.FiniteStates)
        {
            if (effect.Kind == EffectKind.Draw && !isIntegrated)
                RuleOut(all, $"{effect.Site} depends on it, and is not a draw of few values");
            return;
        }

        if (effect.HasProposal || effect.Distribution is null)
            RuleOut(all, $"{effect.Site} depends on it through {(effect.HasProposal ? "a proposal" : "a factor")}");
        else if (effect.IsWeighted && !useOf(effect.Value).Sites.IsZero)
            RuleOut(useOf(effect.Value).Sites, $"the value observed at {effect.Site} depends on it");
        else if (structure == Structure.LinearGaussian)
            CheckNormal(effect, all, useOf);
        else
            CheckCount(effect, all, useOf, thinned);
    }

    private void CheckNormal(Effect effect, BigInteger all, Func<int, Use> useOf)
    {
        if (!effect.IsGaussian)
        {
            RuleOut(all, $"{effect.Site} depends on it, and is {effect.Distribution!.Name}, not Normal");
            return;
        }

        RuleOut(useOf(effect.Sd).Sites, $"the sd of {effect.Site} depends on it");
        RuleOut(useOf(effect.Mean).Lost, $"the mean of {effect.Site} is not linear in it");
        AddConflict(useOf(effect.Mean).Factors, 0, $"the mean of {effect.Site} has it times another draw");
    }

    private void CheckCount(Effect effect, BigInteger all, Func<int, Use> useOf, HashSet<int> thinned)
    {
        BigInteger admitted = 0;
        foreach (var (place, operand) in effect.Arguments.Index())
        {
            var use = useOf(operand);
            RuleOut(use.Lost & BitOf(effect), "its next draw depends on it");
            if (!use.Lost.IsZero)
                RuleOut(use.Sites, $"{effect.Site} reads it too, and is no conjugate count of it");
            else if (!use.Sites.IsZero)
                admitted |= use.Sites & Where(law => Conjugate.PlaceIn(effect.Law, law) == place);
            if (!(use.Sites & counts).IsZero && !thinned.Add(operand))
                RuleOut(use.Sites, $"{effect.Site} reads it a second time");
        }

        RuleOut(all & ~admitted, $"{effect.Site} reads it too, and is no conjugate count of it");
        if (!BitOf(effect).IsZero)
            AddConflict(admitted, BitOf(effect), $"{effect.Site}, which depends on it, is integrated out instead");
        else if (!admitted.IsPowerOfTwo)
            AddConflict(
                admitted & counts,
                admitted & ~counts,
                $"the chance of {effect.Site} is integrated out instead"
            );
    }

    private void RuleOut(BigInteger sites, string reason)
    {
        foreach (var index in Members(sites))
            ruledOut.TryAdd(index, reason);
    }

    private void AddConflict(BigInteger yielding, BigInteger preferred, string reason)
    {
        if (!yielding.IsZero)
            conflicts.Add(new(yielding, preferred, reason));
    }

    /// <summary>Draws of which either side could be integrated out, but not both.</summary>
    private sealed record Conflict(BigInteger Yielding, BigInteger Preferred, string Reason);

    /// <summary>How a value depends on the integrated draws.</summary>
    /// <param name="Sites">Those that it depends on.</param>
    /// <param name="Lost">Those whose form it has lost.</param>
    /// <param name="Factors">Those that it multiplies by others.</param>
    public readonly record struct Use(BigInteger Sites, BigInteger Lost, BigInteger Factors);
}
