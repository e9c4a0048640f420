using Probabilistic.Modelling;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.Engine;

/// <summary>
/// Copies all that a particle has made, in depth, keeping its aliases and cycles. Data is shared. One for each thread.
/// </summary>
internal sealed class Copier(HashSet<object> data, ConditionalWeakTable<object, object?>? arrived = null) : ICopier
{
    public const int Memos = 64;

    // A particle is usually a handful of objects, and a search through those beats hashing.
    private const int FewObjects = 12;
    private const int CachedPlans = 64;

    private readonly (object? Original, object? Copy)[] few = new (object?, object?)[FewObjects];
    private readonly Dictionary<object, object> many = new(ReferenceEqualityComparer.Instance);
    private readonly CopyPlan?[] plans = new CopyPlan?[CachedPlans];
    private readonly object?[] lastShared = new object?[Memos];
    private int count;
    private int depth;

    /// <summary>If it is set, symbolic values are replaced, and only the objects that hold some are copied.</summary>
    public Substitution? Substitution { get; init; }

    public void Begin()
    {
        if (count > FewObjects)
            many.Clear();
        count = 0;
        depth = 0;
    }

    public object? Copy(object? original) =>
        original switch
        {
            null => null,
            _ when Substitution is not null => CopyHolder(original, Substitution),
            Checkpoint.Sample draw => Copy(draw),
            _ => CopyByPlan(original),
        };

    /// <summary>
    /// A field that held data in one particle mostly holds the same in the next, so each field has a memo.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public object? CopyField(object? original, int memo)
    {
        if (original is null || original == lastShared[memo])
            return original;
        var copy = Copy(original);
        if (copy == original)
            lastShared[memo] = original;
        return copy;
    }

    /// <summary>A filled slot is replaced by its value, which also spares later arithmetic the detour. An angle keeps its slot, which marks it.</summary>
    public Real Copy(Real original) =>
        Substitution is not null ? Substitution.Of(original)
        : original.Slot is not { } slot ? original
        : slot.IsFilled && !original.IsAngle ? slot.Content
        : new Real(Copy(slot), original.IsAngle);

    /// <summary>A plain number is stored without the collector's write barrier.</summary>
    [MethodImpl(AggressiveInlining)]
    public void CopyInto(ref Real copy, in Real original)
    {
        if (original.IsPlain)
            copy = original.Plain;
        else if (original.Slot is { IsFilled: true, Content: { IsPlain: true } content } && !original.IsAngle)
            copy = content.Plain;
        else
            copy = Copy(original);
    }

    public Slot Copy(Slot original) =>
        original.IsFilled ? original : Unsafe.As<Slot>(Find(original) ?? Register(original, new Slot(original.Site)));

    /// <summary>Must be called before the copy's fields are filled, so that cycles find it.</summary>
    [MethodImpl(AggressiveInlining)]
    public object Register(object original, object copy)
    {
        if (count < FewObjects)
            few[count] = (original, copy);
        else
            many[original] = copy;
        count++;
        return copy;
    }

    /// <summary>Nearly every particle waits at a draw, so this needs no plan.</summary>
    private object Copy(Checkpoint.Sample draw)
    {
        if (Find(draw) is { } known)
            return known;
        var distribution =
            draw.Distribution is Gaussian ? draw.Distribution : Unsafe.As<Distribution>(Copy(draw.Distribution)!);
        if (draw.Slot.IsFilled && distribution == draw.Distribution)
            return draw;
        return Register(
            draw,
            new Checkpoint.Sample(
                draw.Site,
                distribution,
                Copy(draw.Slot),
                Unsafe.As<Distribution>(Copy(draw.Proposal))
            )
        );
    }

    /// <summary>Even an object that never changes may hold a symbolic value.</summary>
    private object CopyHolder(object original, Substitution substitution)
    {
        if (!substitution.IsHeldBy(original))
            return original;
        var copy = original is Slot ? null : CopyPlan.For(original.GetType()).Copy;
        return Find(original) ?? (copy ?? FieldCopies.ByReflection)(this, original);
    }

    private object CopyByPlan(object original)
    {
        var type = original.GetType();
        ref var plan = ref plans[(int)(type.TypeHandle.Value >> 4) * 40503 >> 8 & (CachedPlans - 1)];
        if ((object?)plan?.Type != (object)type)
            plan = CopyPlan.For(type);
        var copy = plan.Copy;
        if (copy is null)
            return original;
        if (Find(original) is { } known)
            return known;
        if (plan.MayBeData && IsData(original))
            return original;
        depth++;
        if (depth > 200 && !RuntimeHelpers.TryEnsureSufficientExecutionStack())
            throw TooDeep(type);
        var result = copy(this, original);
        depth--;
        return result;
    }

    private static ModelException TooDeep(Type type) =>
        new(
            $"A particle's objects are linked too deeply to copy, at a {type.Name}. "
                + "Use a list in place of a long chain or recursion."
        );

    // Hashing a new object by its identity is a slow call into the runtime, which most models' few data objects do not
    // need.
    public bool IsData(object item)
    {
        if (arrived is not null && arrived.TryGetValue(item, out _))
            return true;
        if (data.Count > FewObjects)
            return data.Contains(item);
        foreach (var known in data)
            if (known == item)
                return true;
        return false;
    }

    [MethodImpl(AggressiveInlining)]
    private object? Find(object original)
    {
        for (var index = Math.Min(count, FewObjects) - 1; index >= 0; index--)
            if (few[index].Original == original)
                return few[index].Copy;
        return count > FewObjects ? many.GetValueOrDefault(original) : null;
    }
}
