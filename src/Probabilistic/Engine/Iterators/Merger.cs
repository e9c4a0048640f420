using System.Reflection;
using System.Runtime.InteropServices;
using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// Makes one set of objects from two that differ only in their <see cref="Real"/>s, and have the same aliases and
/// cycles. Neither is changed.
/// </summary>
internal sealed class Merger
{
    private readonly Dictionary<object, (object Partner, object Merged)> made = new(ReferenceEqualityComparer.Instance);
    private readonly HashSet<object> partners = new(ReferenceEqualityComparer.Instance);
    private readonly HashSet<object> data;
    private readonly Truth isFirst;
    private bool differs;

    private Merger(HashSet<object> data, Truth isFirst) => (this.data, this.isFirst) = (data, isFirst);

    /// <summary>Gives what is the first where a condition holds, and elsewhere the second.</summary>
    public static bool TryMerge<T>(Truth isFirst, T first, T second, HashSet<object> data, out T merged)
    {
        // A trial with a constant condition records nothing.
        var trial = new Merger(data, isFirst: true);
        trial.Merge(first, second);
        merged = trial.differs ? first : (T)new Merger(data, isFirst).Merge(first, second)!;
        return !trial.differs;
    }

    private static ReadOnlySpan<byte> BytesOf(object boxed) =>
        MemoryMarshal.CreateReadOnlySpan(
            ref Unsafe.As<StrongBox<byte>>(boxed).Value,
            RuntimeHelpers.SizeOf(boxed.GetType().TypeHandle)
        );

    private static Span<T> EntriesOf<T>(Array array, int length) =>
        MemoryMarshal.CreateSpan(ref Unsafe.As<byte, T>(ref MemoryMarshal.GetArrayDataReference(array)), length);

    /// <summary>A collection counts its changes only to catch a misused enumerator.</summary>
    private static bool CountsChanges(FieldInfo field) =>
        field.Name is "_version" or "version" && ObjectGraph.IsFramework(field.DeclaringType!);

    private T Unless<T>(bool isDifferent, T value)
    {
        differs |= isDifferent;
        return value;
    }

    private object? Merge(object? first, object? second)
    {
        if (differs || ReferenceEquals(first, second))
            return first;
        if (first is null || second is null || first.GetType() != second.GetType())
            return Unless(true, first);
        RuntimeHelpers.EnsureSufficientExecutionStack();
        var type = first.GetType();
        if (first is Real real)
            return Merge(real, (Real)second);
        if (!ObjectGraph.HoldsReferences(type))
            return Unless(!BytesOf(first).SequenceEqual(BytesOf(second)), first);
        if (first is string or Site or MemberInfo)
            return Unless(!first.Equals(second), first);
        if (made.TryGetValue(first, out var known))
            return Unless(known.Partner != second, known.Merged);
        if (!partners.Add(second) || data.Contains(first) || data.Contains(second))
            return Unless(true, first);
        return first switch
        {
            Delegate function => MergeDelegates(function, (Delegate)second),
            Array array => MergeArrays(array, (Array)second),
            _ => MergeFields(first, second),
        };
    }

    private Real Merge(Real first, Real second)
    {
        var (isWaiting, isOtherWaiting) = (first.Slot?.IsFilled == false, second.Slot?.IsFilled == false);
        var areAngles = first.IsAngle && second.IsAngle;
        if (isWaiting || isOtherWaiting)
            return isWaiting == isOtherWaiting
                ? new Real((Slot)Merge(first.Slot, second.Slot)!, areAngles)
                : Unless(true, first);
        var merged = MergeValues(first.Resolved, second.Resolved);
        return areAngles ? first.Replaced(merged) : merged;
    }

    private Real MergeValues(Real first, Real second)
    {
        if (first.Tape == second.Tape && double.Equals(first.Plain, second.Plain))
            return first;

        // A plain NaN marks a missing reading, and a chosen one would not.
        return Unless(double.IsNaN(first.Plain) || double.IsNaN(second.Plain), If(isFirst, first, second));
    }

    private object MergeFields(object first, object second)
    {
        var type = first.GetType();
        if (type.IsValueType && type.IsDefined(typeof(InlineArrayAttribute), inherit: false))
            return Unless(true, first);
        var merged = RuntimeHelpers.GetUninitializedObject(type);
        made[first] = (second, merged);
        foreach (var field in ObjectGraph.FieldsOf(type))
        {
            var own = field.GetValue(first);
            field.SetValue(merged, CountsChanges(field) ? own : Merge(own, field.GetValue(second)));
        }

        return merged;
    }

    private Delegate MergeDelegates(Delegate first, Delegate second)
    {
        if (!first.HasSingleTarget || !second.HasSingleTarget || first.Method != second.Method)
            return Unless(true, first);
        var target = Merge(first.Target, second.Target);
        var merged = target == first.Target ? first : Delegate.CreateDelegate(first.GetType(), target, first.Method);
        made[first] = (second, merged);
        return merged;
    }

    private Array MergeArrays(Array first, Array second)
    {
        if (Enumerable.Range(0, first.Rank).Any(axis => first.GetLength(axis) != second.GetLength(axis)))
            return Unless(true, first);
        var merged = (Array)first.Clone();
        made[first] = (second, merged);
        var element = first.GetType().GetElementType()!;
        if (!ObjectGraph.HoldsReferences(element))
        {
            var bytes = checked(first.Length * RuntimeHelpers.SizeOf(element.TypeHandle));
            return Unless(!EntriesOf<byte>(first, bytes).SequenceEqual(EntriesOf<byte>(second, bytes)), merged);
        }

        if (element == typeof(Real))
        {
            var entries = EntriesOf<Real>(merged, first.Length);
            var others = EntriesOf<Real>(second, first.Length);
            for (var index = 0; index < entries.Length; index++)
                entries[index] = Merge(entries[index], others[index]);
            return merged;
        }

        if (first.Rank > 1)
            return Unless(true, first);
        for (var index = 0; index < first.Length; index++)
            merged.SetValue(Merge(first.GetValue(index), second.GetValue(index)), index);
        return merged;
    }
}
