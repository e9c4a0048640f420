namespace Probabilistic;

/// <summary>Copies all that a particle has made, in depth, keeping its aliases and cycles. Data is shared. One for each thread.</summary>
internal sealed class Copier(HashSet<object> data) : ICopier
{
    // A particle is usually a handful of objects, and a search through those beats hashing.
    private const int FewObjects = 12, CachedPlans = 64;

    private readonly (object? Original, object? Copy)[] few = new (object?, object?)[FewObjects];
    private readonly Dictionary<object, object> many = new(ReferenceEqualityComparer.Instance);
    private readonly CopyPlan?[] plans = new CopyPlan?[CachedPlans];
    private int count, depth;

    public void Begin()
    {
        if (count > FewObjects) many.Clear();
        count = depth = 0;
    }

    public object? Copy(object? original)
    {
        if (original is null) return null;
        var type = original.GetType();
        ref var plan = ref plans[(int)(type.TypeHandle.Value >> 4) * 40503 >> 8 & (CachedPlans - 1)];
        if (plan?.Type != type) plan = CopyPlan.For(type);
        var copy = plan.Copy;
        if (copy is null) return original;
        if (Find(original) is { } known) return known;
        if (plan.MayBeData && data.Contains(original)) return original;
        if (++depth > 200 && !RuntimeHelpers.TryEnsureSufficientExecutionStack())
            throw new ModelException($"A particle's objects are linked too deeply to copy, at a {type.Name}. Use a list in place of a long chain or recursion.");
        var result = copy(this, original);
        depth--;
        return result;
    }

    /// <summary>A filled slot is replaced by its value, which also spares later arithmetic the detour.</summary>
    public Real Copy(Real original) => original.Slot is not { } slot ? original : slot.IsFilled ? slot.Content : new Real(Copy(slot));

    public Slot Copy(Slot original) => original.IsFilled ? original : (Slot)(Find(original) ?? Register(original, new Slot(original.Site)));

    /// <summary>Must be called before the copy's fields are filled, so that cycles find it.</summary>
    public object Register(object original, object copy)
    {
        if (count < FewObjects) few[count] = (original, copy);
        else many[original] = copy;
        count++;
        return copy;
    }

    private object? Find(object original)
    {
        for (var index = Math.Min(count, FewObjects) - 1; index >= 0; index--)
            if (few[index].Original == original) return few[index].Copy;
        return count > FewObjects ? many.GetValueOrDefault(original) : null;
    }
}
