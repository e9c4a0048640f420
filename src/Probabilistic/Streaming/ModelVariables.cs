using System.Collections;
using System.Reflection;
using System.Reflection.Emit;
using Probabilistic.Copying;
using Probabilistic.Language;

namespace Probabilistic.Streaming;

/// <summary>One number that a suspended model holds.</summary>
/// <param name="Name">As the user would write it, such as "x[1]" or "plant.Level".</param>
/// <param name="Value">A <see cref="Real"/>, a primitive or an enum.</param>
/// <param name="Root">The local variable that it is, or lies within.</param>
internal readonly record struct ModelVariable(string Name, object Value, FieldInfo Root);

/// <summary>Reads, and may replace, the numbers in a suspended model's local variables.</summary>
/// <param name="skips">Tells, from its name and itself, an object that need not be looked into.</param>
/// <param name="visit">Gives the value that a variable is to have, or null to leave it.</param>
internal sealed class ModelVariables(Func<string, object, bool> skips, Func<ModelVariable, object?> visit)
{
    private const BindingFlags Private = BindingFlags.Instance | BindingFlags.NonPublic;

    private readonly HashSet<object> seen = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<string, int> uses = [];

    public static List<ModelVariable> Of(Cursor cursor, Func<object, bool> isData)
    {
        List<ModelVariable> variables = [];
        new ModelVariables(
            (_, item) => isData(item),
            variable =>
            {
                variables.Add(variable);
                return null;
            }
        ).Visit(cursor);
        return variables;
    }

    /// <summary>Whether a loop of the model stores to a variable, so that it is a state and no constant.</summary>
    public static bool ChangesInLoop(FieldInfo variable)
    {
        var method = variable.DeclaringType!.GetMethod("MoveNext", Private);
        var instructions = method is null ? [] : MethodBodies.Instructions(method);
        bool IsInLoop(IlInstruction store) =>
            instructions.Exists(jump =>
                jump.Operand is int[] targets && targets.Min() <= store.Offset && store.Offset < jump.Offset
            );
        return instructions
            .Where(each => each.Code == OpCodes.Stfld || each.Code == OpCodes.Ldflda)
            .Any(each => variable.HasSameMetadataDefinitionAs((FieldInfo)each.Operand!) && IsInLoop(each));
    }

    /// <param name="frame">A cursor, or an iterator or a closure that one leads to.</param>
    public void Visit(object frame)
    {
        var type = frame.GetType();
        foreach (var field in ObjectGraph.FieldsOf(type))
        {
            var value = field.GetValue(frame);
            var name = ObjectGraph.NameThrough(field, "");
            if (value is not null && IsFrame(value, field))
            {
                if (seen.Add(value))
                    Visit(value);
            }
            else if (ModelCode.IsUsers(type) && name != "" && !field.Name.StartsWith("<>3__", StringComparison.Ordinal))
            {
                VisitField(frame, field, Unique(name), field);
            }
        }
    }

    /// <summary>A cursor's own parts, an iterator that is under way, or one's captured variables.</summary>
    private static bool IsFrame(object item, FieldInfo field) =>
        item is Cursor
        || item.GetType().DeclaringType == typeof(Cursor)
        || field.Name.StartsWith("<>8__", StringComparison.Ordinal)
        || (
            item is IEnumerator<Checkpoint>
            && item.GetType().GetField("<>1__state", Private)?.GetValue(item) is not <= 0
        );

    /// <summary>Two sub-models may each have a variable of one name.</summary>
    private string Unique(string name)
    {
        uses[name] = uses.GetValueOrDefault(name) + 1;
        return uses[name] == 1 ? name : Invariant($"{name}#{uses[name]}");
    }

    private void VisitField(object holder, FieldInfo field, string name, FieldInfo root)
    {
        if (Replacement(field.GetValue(holder), name, root) is { } value)
            field.SetValue(holder, value);
    }

    private object? Replacement(object? value, string name, FieldInfo root)
    {
        if (
            value
            is Real { Slot.IsFilled: false }
                or null
                or string
                or Delegate
                or IImmutable
                or Distribution
                or Checkpoint
                or IEnumerator
        )
            return null;
        if (value is Real or Enum || value.GetType().IsPrimitive)
            return visit(new(name, value, root));
        if (value is not ValueType && (skips(name, value) || !seen.Add(value)))
            return null;
        if (value is Array array)
            VisitArray(array, name, root);
        else if (value is IList or IDictionary)
            VisitCollection(value, name, root);
        else if (value is ValueType || !ObjectGraph.IsFramework(value.GetType()))
            foreach (var field in ObjectGraph.FieldsOf(value.GetType()))
                VisitField(value, field, $"{name}.{ObjectGraph.VariableName(field)}", root);
        return value as ValueType;
    }

    private void VisitArray(Array array, string name, FieldInfo root)
    {
        for (var place = 0; place < array.Length; place++)
        {
            var indices = ObjectGraph.IndicesOf(array, place);
            if (Replacement(array.GetValue(indices), $"{name}[{string.Join(',', indices)}]", root) is { } value)
                array.SetValue(value, indices);
        }
    }

    private void VisitCollection(object collection, string name, FieldInfo root)
    {
        if (collection is IList { IsReadOnly: false } list)
            for (var index = 0; index < list.Count; index++)
                if (Replacement(list[index], Invariant($"{name}[{index}]"), root) is { } value)
                    list[index] = value;
        if (collection is IDictionary { IsReadOnly: false } table)
            foreach (var key in table.Keys.Cast<object>().ToList())
                if (Replacement(table[key], Invariant($"{name}[{key}]"), root) is { } value)
                    table[key] = value;
    }
}
