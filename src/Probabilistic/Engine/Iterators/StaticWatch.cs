using System.Reflection;

namespace Probabilistic.Engine;

/// <summary>Notices writes to the static fields that a model's code names, and to what those lead to.</summary>
internal sealed class StaticWatch
{
    private readonly ModelCode code;
    private readonly Dictionary<FieldInfo, List<int>> fingerprints;

    public StaticWatch(ModelCode code)
    {
        this.code = code;
        fingerprints = code.Statics.Where(field => MakesModels(field.DeclaringType!)).ToDictionary(field => field, Of);
    }

    public void RequireUnchanged()
    {
        foreach (var (field, before) in fingerprints)
            if (!Of(field).SequenceEqual(before))
                throw new ModelException(
                    $"The model writes to the static field '{ObjectGraph.VariableName(field)}', or to what it holds. "
                        + "All particles share that. Make the object inside the model, and report results with Track(…)."
                );
    }

    /// <summary>What a logger or another package keeps for itself is no state of the model.</summary>
    private static bool MakesModels(Type type) =>
        Array.Exists(type.Assembly.GetReferencedAssemblies(), name =>
            name.Name == typeof(Real).Assembly.GetName().Name
        );

    private List<int> Of(FieldInfo field)
    {
        var value = field.GetValue(null);
        List<int> hashes = [Fingerprints.OfValue(value, field.FieldType)];
        if (value is null || field.FieldType.IsValueType)
            return hashes;
        bool IsForeign(object item) => ModelCode.IsUsers(item.GetType()) && !MakesModels(item.GetType());
        foreach (var (item, _) in ObjectGraph.Walk(value, IsForeign, code.Includes))
            if (!ModelData.IsRestartable(item))
                Fingerprints.Append(item, hashes);
        return hashes;
    }
}
