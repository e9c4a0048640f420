using System.Reflection;
using Probabilistic.Engine;

namespace Probabilistic.InputOutput;

/// <summary>
/// Names a model's data by the fields and indices that lead to it. Another process that makes the same model has the
/// same data there, so it need not be stored.
/// </summary>
/// <param name="model">The model.</param>
/// <param name="readings">Its readings. What they hold comes and goes, and so has no path.</param>
/// <param name="code">Its code. Only the fields that this names are followed, as only those are known to be alike.</param>
internal sealed class DataPaths(object model, object readings, ModelCode code)
{
    private readonly Dictionary<object, (object? Parent, string Step)> reached = new(ReferenceEqualityComparer.Instance)
    {
        [readings] = (null, nameof(readings)),
        [model] = (null, nameof(model)),
    };
    private readonly Dictionary<Type, KeyValuePair<string, FieldInfo>[]> links = [];
    private readonly Queue<object> pending = new([model]);

    /// <summary>Null if the model does not lead to it.</summary>
    public string[]? To(object item)
    {
        while (!reached.ContainsKey(item) && pending.TryDequeue(out var holder))
            foreach (var (step, child) in Children(holder))
                if (reached.TryAdd(child, (holder, step)))
                    pending.Enqueue(child);
        if (!reached.ContainsKey(item))
            return null;
        Stack<string> steps = [];
        for (var at = item; at is not null; at = reached[at].Parent)
            steps.Push(reached[at].Step);
        return [.. steps];
    }

    /// <summary>Null if there is nothing there.</summary>
    public object? At(string[] path)
    {
        var item = path is [nameof(readings), ..] ? readings : model;
        foreach (var step in path.Skip(1))
            item = item is null ? null : Children(item).FirstOrDefault(child => child.Step == step).Item;
        return item;
    }

    private IEnumerable<(string Step, object Item)> Children(object holder) =>
        holder switch
        {
            Delegate function => function
                .GetInvocationList()
                .SelectMany((part, index) => Within(Invariant($"[{index}]"), part.Target, typeof(object))),
            Array array when array.GetType().GetElementType() is { } element && !CopyPlan.IsShared(element) => array
                .Cast<object?>()
                .SelectMany((entry, index) => Within(Invariant($"[{index}]"), entry, element)),
            _ => LinksOf(holder.GetType())
                .SelectMany(link => Within(link.Key, link.Value.GetValue(holder), link.Value.FieldType)),
        };

    private KeyValuePair<string, FieldInfo>[] LinksOf(Type type)
    {
        if (links.TryGetValue(type, out var known))
            return known;
        var fields = ObjectGraph.IsOpen(type) ? Storable.Fields(type, code) : [];
        return links[type] = [
            .. fields.Where(link => code.Includes(link.Value) && !CopyPlan.IsShared(link.Value.FieldType)),
        ];
    }

    private IEnumerable<(string Step, object Item)> Within(string step, object? value, Type declared) =>
        value is null or Real or string ? []
        : declared.IsValueType ? Children(value).Select(child => ($"{step}.{child.Step}", child.Item))
        : [(step, value)];
}
