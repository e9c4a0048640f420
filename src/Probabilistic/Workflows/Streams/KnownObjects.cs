using System.Collections;
using Probabilistic.Engine;

namespace Probabilistic.Workflows;

/// <summary>
/// The objects that a model's code can reach without its readings: through its data, or through static fields. It may
/// compare what a reading holds with those.
/// </summary>
internal sealed class KnownObjects
{
    // The user's types that a static field or a collection of the model's can hold.
    private readonly HashSet<Type> registered = [];
    private readonly object model;
    private readonly ModelCode code;

    public KnownObjects(object model, Type reading)
    {
        this.model = model;
        code = new ModelCode(model, reading);
        foreach (var field in code.Statics)
            Register(field.FieldType);
        foreach (var type in Present().OfType<IEnumerable>().Select(items => items.GetType()))
            if (!ModelData.IsIterator(type))
                Register(type);
    }

    /// <summary>A static field or a registry may have gained the object since the code was read.</summary>
    public bool Contains(object item) =>
        code.Reaches(item) || (IsRegistered(item.GetType()) && Present().Any(other => other == item));

    private bool IsRegistered(Type type) => registered.Count > 0 && registered.Any(type.IsAssignableTo);

    private IEnumerable<object> Present()
    {
        object?[] roots = [model, .. code.Statics.Select(field => field.GetValue(null))];
        return ObjectGraph.Walk(roots, item => item is LiveReadings, code.Includes).Select(entry => entry.Item);
    }

    private void Register(Type type)
    {
        if (type.GetElementType() is { } element)
            Register(element);
        else if (ModelCode.IsUsers(type))
            registered.Add(type);
        Array.ForEach(type.GenericTypeArguments, Register);
    }
}
