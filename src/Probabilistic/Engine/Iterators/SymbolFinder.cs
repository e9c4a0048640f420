using System.Collections.Concurrent;
using System.Linq.Expressions;
using System.Runtime.InteropServices;
using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// Finds the values on a tape that some objects hold. Of a suspended model, those are all that its future can use. A
/// stream asks at every reading, so the search through each type is compiled.
/// </summary>
internal sealed class SymbolFinder(Func<object, bool> isData)
{
    private const int FewObjects = 12;

    private static readonly ConcurrentDictionary<Type, Action<SymbolFinder, object>?> Searches = new();

    private readonly List<(object Item, Action<SymbolFinder, object> Search)> met = [];
    private readonly HashSet<object> many = new(ReferenceEqualityComparer.Instance);
    private readonly List<Real> found = [];

    /// <summary>The values, with repeats. The list lasts until the next search.</summary>
    public List<Real> In(object root)
    {
        found.Clear();
        Meet(root);
        for (var index = 0; index < met.Count; index++)
            met[index].Search(this, met[index].Item);
        met.Clear();
        many.Clear();
        return found;
    }

    private static Action<SymbolFinder, object>? SearchOf(Type type)
    {
        if (type.IsArray)
            return SearchOfArray(type);
        if (typeof(Delegate).IsAssignableFrom(type))
            return (finder, function) => finder.Search((Delegate)function);
        var mayHoldValues = typeof(IImmutable).IsAssignableFrom(type) || typeof(Checkpoint).IsAssignableFrom(type);
        if (!mayHoldValues && CopyPlan.For(type).Copy is null)
            return null;

        var finder = Expression.Parameter(typeof(SymbolFinder));
        var item = Expression.Parameter(typeof(object));
        Expression[] calls = [.. CallsFor(finder, Expression.Convert(item, type))];
        return calls.Length == 0
            ? null
            : Expression.Lambda<Action<SymbolFinder, object>>(Expression.Block(calls), finder, item).Compile();
    }

    private static Action<SymbolFinder, object>? SearchOfArray(Type type)
    {
        var element = type.GetElementType()!;
        if (CopyPlan.IsShared(element))
            return null;
        if (!type.IsSZArray)
            return (finder, array) => finder.SearchBoxed((Array)array);

        var (finder, item) = (Expression.Parameter(typeof(SymbolFinder)), Expression.Parameter(typeof(object)));
        var (entries, index) = (Expression.Variable(type), Expression.Variable(typeof(int)));
        var end = Expression.Label();
        var loop = Expression.Loop(
            Expression.Block([
                Expression.IfThen(Expression.Equal(index, Expression.ArrayLength(entries)), Expression.Break(end)),
                .. CallsForValue(finder, Expression.ArrayIndex(entries, index)),
                Expression.PreIncrementAssign(index),
            ]),
            end
        );
        var body = Expression.Block([entries, index], Expression.Assign(entries, Expression.Convert(item, type)), loop);
        return Expression.Lambda<Action<SymbolFinder, object>>(body, finder, item).Compile();
    }

    private static IEnumerable<Expression> CallsForValue(Expression finder, Expression value) =>
        value.Type.IsValueType ? CallsFor(finder, value) : [CallOfMeet(finder, value)];

    private static IEnumerable<Expression> CallsFor(Expression finder, Expression holder)
    {
        if (holder.Type == typeof(Real))
            return [Expression.Call(finder, nameof(Note), null, holder)];
        if (Nullable.GetUnderlyingType(holder.Type) is not null)
            return [CallOfMeet(finder, holder)];
        return ObjectGraph
            .FieldsOf(holder.Type)
            .Where(field => !CopyPlan.IsShared(field.FieldType))
            .Select(field => Expression.Field(holder, field))
            .SelectMany(value => CallsForValue(finder, value));
    }

    private static MethodCallExpression CallOfMeet(Expression finder, Expression value) =>
        Expression.Call(finder, nameof(Meet), null, Expression.Convert(value, typeof(object)));

    private void Note(Real value)
    {
        if (value.Slot is { IsFilled: false })
            return;
        if (value.Resolved is { IsPlain: false } symbol)
            found.Add(symbol);
    }

    private void Meet(object? item)
    {
        if (item is null || Searches.GetOrAdd(item.GetType(), SearchOf) is not { } search || isData(item))
            return;
        foreach (var (known, _) in CollectionsMarshal.AsSpan(met)[..Math.Min(met.Count, FewObjects)])
            if (known == item)
                return;
        if (met.Count < FewObjects || many.Add(item))
            met.Add((item, search));
    }

    private void Search(Delegate function)
    {
        foreach (var part in Delegate.EnumerateInvocationList(function))
            Meet(part.Target);
    }

    private void SearchBoxed(Array array)
    {
        foreach (var entry in array)
            if (entry is Real value)
                Note(value);
            else
                Meet(entry);
    }
}
