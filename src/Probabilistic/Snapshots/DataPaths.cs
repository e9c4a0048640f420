using System.Reflection;
using Probabilistic.Copying;

namespace Probabilistic.Snapshots;

/// <summary>
/// Names a model's data by the fields and indices that lead to it. Another process that makes the same model has the
/// same data there, so it need not be stored.
/// </summary>
/// <param name="model">The model.</param>
/// <param name="readings">Its readings. What they hold comes and goes, and so has no path.</param>
internal sealed class DataPaths(object model, object readings)
{
    private readonly Dictionary<object, (object? Parent, string Step)> reached = new(ReferenceEqualityComparer.Instance)
    {
        [readings] = (null, nameof(readings)),
        [model] = (null, nameof(model)),
    };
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

    private static IEnumerable<(string Step, object Item)> Children(object holder) =>
        holder switch
        {
            Delegate function => function
                .GetInvocationList()
                .SelectMany((part, index) => Within(Invariant($"[{index}]"), part.Target, typeof(object))),
            Array array when array.GetType().GetElementType() is { } element && !CopyPlan.IsShared(element) => array
                .Cast<object?>()
                .SelectMany((entry, index) => Within(Invariant($"[{index}]"), entry, element)),
            _ => LinksOf(holder.GetType())
                .SelectMany(field => Within(field.Name, field.GetValue(holder), field.FieldType)),
        };

    private static IEnumerable<FieldInfo> LinksOf(Type type) =>
        ObjectGraph.IsOpen(type) ? ObjectGraph.FieldsOf(type).Where(field => !CopyPlan.IsShared(field.FieldType)) : [];

    private static IEnumerable<(string Step, object Item)> Within(string step, object? value, Type declared) =>
        value is null or Real or string ? []
        : declared.IsValueType ? Children(value).Select(child => ($"{step}.{child.Step}", child.Item))
        : [(step, value)];
}
