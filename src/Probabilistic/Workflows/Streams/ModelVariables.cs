using System.Collections;
using System.Globalization;
using System.Reflection;
using System.Reflection.Emit;
using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.Workflows;

/// <summary>One value that a suspended model holds.</summary>
/// <param name="Name">As the user would write it, such as "x[1]" or "plant.Level".</param>
/// <param name="Value">A <see cref="Real"/>, a primitive, an enum, a string, an object's shape, or null.</param>
/// <param name="Local">The local variable, if the value is the whole of one.</param>
internal readonly record struct ModelVariable(string Name, object? Value, FieldInfo? Local)
{
    public string? Text =>
        Value is null ? null : Convert.ToString(Value is Real real ? real.Value : Value, CultureInfo.InvariantCulture);
}

/// <summary>Reads, and may replace, the values in a suspended model's local variables.</summary>
/// <param name="visit">Gives a variable's new value as a Real, as text, or as DBNull; or null to leave it.</param>
internal sealed class ModelVariables(Func<ModelVariable, object?> visit)
{
    private const BindingFlags Private = BindingFlags.Instance | BindingFlags.NonPublic;

    private readonly HashSet<object> seen = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<string, int> uses = [];
    private bool isWithinShared;
    private int changes;

    /// <summary>Tells, from its name and itself, an object that need not be looked into.</summary>
    public Func<string, object, bool> Skips { get; init; } = (_, _) => false;

    public Func<FieldInfo, bool> Reads { get; init; } = _ => true;

    /// <summary>Tells an object that is not the model's own, so that a copy must take any change.</summary>
    public Func<object, bool> IsShared { get; init; } = _ => false;

    /// <summary>Whether the model is in the midst of a step, and not suspended.</summary>
    public bool IsRunning { get; init; }

    /// <summary>Whether a variable is an iterator's local that none of its loops stores to.</summary>
    public static bool IsSetOnce(FieldInfo? variable)
    {
        if (variable?.DeclaringType!.GetMethod("MoveNext", Private) is not { } method)
            return false;
        var instructions = MethodBodies.Instructions(method);
        bool IsInLoop(IlInstruction store) =>
            instructions.Exists(jump =>
                jump.Operand is int[] targets && targets.Min() <= store.Offset && store.Offset < jump.Offset
            );
        return !instructions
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
            else if (IsQueryIndex(field))
            {
                VisitField(frame, field, Unique("the loop's index"), null);
            }
            else if (ModelCode.IsUsers(type) && name != "" && !field.Name.StartsWith("<>3__", StringComparison.Ordinal))
            {
                VisitField(frame, field, Unique(name), field);
            }
        }
    }

    /// <summary>A value with its changes, which is another object if it is shared.</summary>
    public T Visited<T>(T value, string name) => (T)Visited(value, typeof(T), name, null)!;

    /// <summary>The count that LINQ keeps for Index, for Select with an index, or for a Range.</summary>
    private static bool IsQueryIndex(FieldInfo field) =>
        field.DeclaringType?.Namespace == "System.Linq"
        && field.FieldType == typeof(int)
        && ObjectGraph.VariableName(field) is "index" or "_current";

    /// <summary>A cursor's own parts, an iterator that is under way, or one's captured variables.</summary>
    private bool IsFrame(object item, FieldInfo field)
    {
        var type = item.GetType();
        if (item is Cursor || type.DeclaringType == typeof(Cursor))
            return true;
        if (item is not IEnumerator)
            return field.Name.StartsWith("<>8__", StringComparison.Ordinal);
        if (type.GetField("<>1__state", Private)?.GetValue(item) is int state)
            return state > 0 || (IsRunning && state is not (0 or -2));
        return item is IEnumerator<Checkpoint>
            || (type.Namespace == "System.Linq" && field.FieldType.IsAssignableTo(typeof(IEnumerator)));
    }

    /// <summary>Two sub-models may each have a variable of one name.</summary>
    private string Unique(string name)
    {
        uses[name] = uses.GetValueOrDefault(name) + 1;
        return uses[name] == 1 ? name : Invariant($"{name}#{uses[name]}");
    }

    private void VisitField(object holder, FieldInfo field, string name, FieldInfo? local)
    {
        if (Changes(field.GetValue(holder), field.FieldType, name, local, out var value))
            field.SetValue(holder, value);
    }

    private bool Changes(object? value, Type declared, string name, FieldInfo? local, out object? changed)
    {
        var before = changes;
        changed = Visited(value, declared, name, local);
        return changes != before;
    }

    private object? Visited(object? value, Type declared, string name, FieldInfo? local)
    {
        if (
            value
            is Real { Slot.IsFilled: false }
                or Delegate
                or IImmutable
                or Distribution
                or Checkpoint
                or IEnumerator
        )
            return value;
        if (value is Compartment or CompartmentFlow or CompartmentSystem)
            return VisitedCompartments(value);
        var type = value?.GetType() ?? Nullable.GetUnderlyingType(declared) ?? declared;
        var isScalar = Shapes.IsScalar(type);
        if (
            !isScalar
            && value is not (null or ValueType)
            && (Skips(name, value) || !(isWithinShared || seen.Add(value)))
        )
            return value;

        var canBeNull = !declared.IsValueType || Nullable.GetUnderlyingType(declared) is not null;
        var variable = new ModelVariable(name, isScalar || value is null ? value : Shapes.Of(value), local);
        var saved = isScalar || canBeNull ? visit(variable) : null;
        if (saved is DBNull && canBeNull)
            return Changed(value, null);
        if (isScalar)
            return saved is null or DBNull ? value : Changed(value, Shapes.Scalar(saved, type) ?? value);

        var (before, wasWithinShared) = (changes, isWithinShared);
        isWithinShared |= value is not null && IsShared(value);
        var own = isWithinShared && value is not null ? Shapes.Copy(value) : value;
        var shape = saved is string text && text != variable.Text ? text : null;
        changes += shape is null ? 0 : 1;
        if (Shapes.IsSequence(type) && (own is not null || shape is not null))
        {
            own ??= Activator.CreateInstance(type)!;
            VisitSequence(own, name, shape);
        }
        else
        {
            if (shape is not null)
                own = Shapes.Reshaped(own, Nullable.GetUnderlyingType(declared) ?? declared, shape, isWithinShared);
            if (own is not null)
                VisitContents(own, name);
        }

        isWithinShared = wasWithinShared;
        return changes == before ? value : own;
    }

    private object? Changed(object? from, object? to)
    {
        changes += to is not Real && Equals(from, to) ? 0 : 1;
        return to;
    }

    /// <summary>They go by their own names, so a model may gain or lose one.</summary>
    private object VisitedCompartments(object part)
    {
        var system = part switch
        {
            Compartment compartment => compartment.System,
            CompartmentFlow flow => (flow.From ?? flow.To)!.System,
            _ => (CompartmentSystem)part,
        };
        if (!seen.Add(system))
            return part;
        foreach (var compartment in system.Compartments)
            if (Changes(compartment.Held, typeof(Real), Unique(compartment.Site.Name), null, out var size))
                compartment.Held = (Real)size!;
        foreach (var flow in system.Flows)
            if (Changes(flow.Total, typeof(Real), Unique(flow.Site.Name), null, out var total))
                flow.Total = (Real)total!;
        return part;
    }

    private void VisitContents(object item, string name)
    {
        var type = item.GetType();
        if (item is Array array)
            VisitArray(array, name);
        else if (item is IDictionary { IsReadOnly: false } table && type.GenericTypeArguments is [_, var entry])
            VisitTable(table, entry, name);
        else if (item is ValueType or ITuple || !ObjectGraph.IsFramework(type))
            foreach (var field in ObjectGraph.FieldsOf(type))
                if (Reads(field) && !field.IsDefined(typeof(NonSerializedAttribute)))
                    VisitField(item, field, $"{name}.{ObjectGraph.VariableName(field)}", null);
    }

    private void VisitArray(Array array, string name)
    {
        var entry = array.GetType().GetElementType()!;
        for (var place = 0; place < array.Length; place++)
        {
            var indices = ObjectGraph.IndicesOf(array, place);
            if (Changes(array.GetValue(indices), entry, $"{name}[{string.Join(',', indices)}]", null, out var value))
                array.SetValue(value, indices);
        }
    }

    private void VisitSequence(object sequence, string name, string? shape)
    {
        var before = changes;
        var entries = Shapes.EntriesOf(sequence);
        if (int.TryParse(shape, CultureInfo.InvariantCulture, out var length))
            entries = Shapes.Resized(entries, entries.GetType().GetElementType()!, length, isWithinShared);
        VisitArray(entries, name);
        if (changes != before || shape is not null)
            Shapes.Refill(sequence, entries);
    }

    private void VisitTable(IDictionary table, Type entry, string name)
    {
        foreach (var key in table.Keys.Cast<object>().ToList())
            if (Changes(table[key], entry, Invariant($"{name}[{Shapes.KeyOf(key)}]"), null, out var value))
                table[key] = value;
    }
}
