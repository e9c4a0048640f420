using Probabilistic.Copying;

namespace Probabilistic.Streaming;

/// <summary>
/// The objects that a model's code can reach without its readings: through its data, or through static fields. It may
/// compare what a reading holds with those.
/// </summary>
internal sealed class KnownObjects
{
    private readonly HashSet<Type> staticTypes = [];
    private readonly ModelCode code;

    public KnownObjects(object model, Type reading)
    {
        code = new ModelCode(model, reading);
        foreach (var type in code.Statics.Select(field => field.FieldType))
            NoteType(type);
        foreach (var item in OfStatics())
            NoteType(item.GetType());
    }

    /// <summary>A static field or a registry may have gained the object since the code was read.</summary>
    public bool Contains(object item) =>
        code.Reaches(item) || (staticTypes.Contains(item.GetType()) && OfStatics().Any(other => other == item));

    private IEnumerable<object> OfStatics() =>
        ObjectGraph
            .Walk(code.Statics.ConvertAll(field => field.GetValue(null)), follow: code.Includes)
            .Select(entry => entry.Item);

    private void NoteType(Type type)
    {
        if (type.GetElementType() is { } element)
            NoteType(element);
        else if (ModelCode.IsUsers(type))
            staticTypes.Add(type);
        foreach (var argument in type.GenericTypeArguments)
            NoteType(argument);
    }
}
