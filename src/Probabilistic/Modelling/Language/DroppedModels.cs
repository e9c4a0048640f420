using System.Collections;
using System.Reflection;
using System.Reflection.Emit;

namespace Probabilistic.Modelling;

/// <summary>
/// Finds a forgotten <c>Call</c> where no analyzer runs, as in a notebook. A sub-model that is never run does nothing
/// that could be watched, so this reads the model's compiled code for a call whose model is thrown away.
/// </summary>
internal static class DroppedModels
{
    private static readonly ConditionalWeakTable<Type, MethodInfo?> Found = [];

    public static void RequireNone(IEnumerator<Checkpoint> iterator)
    {
        if (Found.GetOrAdd(iterator.GetType(), FirstIn) is not { } dropped)
            return;
        var name = SourceName(dropped.Name);
        throw new ModelException(
            $"'{SourceName(iterator.GetType().Name)}' makes a model with '{name}' and never runs it, so it would have "
                + $"no effect. Write `yield return Call({name}(…));`."
        );
    }

    /// <summary>Null too where the host keeps no code to read.</summary>
    private static MethodInfo? FirstIn(Type iterator)
    {
        const BindingFlags Any = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;
        if (iterator.Assembly == typeof(DroppedModels).Assembly || !iterator.Name.StartsWith('<'))
            return null;
        try
        {
            var code = iterator.GetMethod(nameof(IEnumerator.MoveNext), Any) is { } body
                ? MethodBodies.Instructions(body)
                : [];
            return code.Zip(code.Skip(1))
                .Where(pair => pair.First.Code.FlowControl == FlowControl.Call && pair.Second.Code == OpCodes.Pop)
                .Select(pair => pair.First.Operand as MethodInfo)
                .FirstOrDefault(MakesModel);
        }
        catch (Exception failure) when (failure is NotSupportedException or InvalidOperationException)
        {
            return null;
        }
    }

    /// <summary>The framework's methods, such as a stack's Pop, only hand on a model that was made elsewhere.</summary>
    private static bool MakesModel(MethodInfo? method) =>
        method?.ReturnType == typeof(IEnumerable<Checkpoint>)
        && (method.Name == nameof(Action.Invoke) || method.DeclaringType?.Namespace?.Split('.')[0] != "System");

    /// <summary>The compiler calls a local function "&lt;Outer&gt;g__Name|0_1", and an iterator "&lt;Name&gt;d__2".</summary>
    private static string SourceName(string compiled)
    {
        var local = compiled.LastIndexOf("g__", StringComparison.Ordinal);
        return local >= 0 && compiled.Contains('|')
            ? compiled[(local + 3)..].Split('|')[0]
            : compiled.TrimStart('<').Split('>')[0];
    }
}
