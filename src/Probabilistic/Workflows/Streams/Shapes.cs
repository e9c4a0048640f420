using System.Collections;
using System.Globalization;
using System.Reflection;
using Probabilistic.Engine;

namespace Probabilistic.Workflows;

/// <summary>
/// What an object is apart from the values in it, as text: a sequence's length, a table's keys, or else its type.
/// </summary>
internal static class Shapes
{
    private const char KeyEnd = '\u001f';

    private static readonly MethodInfo Clone = typeof(object).GetMethod(
        nameof(MemberwiseClone),
        BindingFlags.Instance | BindingFlags.NonPublic
    )!;

    /// <summary>The collections that are filled entry by entry, with the method that adds one.</summary>
    private static readonly Dictionary<Type, string> Adders = new()
    {
        [typeof(List<>)] = "Add",
        [typeof(Queue<>)] = "Enqueue",
        [typeof(Stack<>)] = "Push",
        [typeof(LinkedList<>)] = "AddLast",
        [typeof(HashSet<>)] = "Add",
        [typeof(SortedSet<>)] = "Add",
    };

    public static bool IsScalar(Type type) =>
        type == typeof(Real) || type == typeof(string) || type == typeof(decimal) || type.IsEnum || type.IsPrimitive;

    public static bool IsSequence(Type type) =>
        type.IsGenericType && Adders.ContainsKey(type.GetGenericTypeDefinition());

    /// <summary>A key that is no scalar may print more than the model reads.</summary>
    public static string KeyOf(object key) =>
        key is ValueType or string ? Convert.ToString(key, CultureInfo.InvariantCulture)! : key.GetType().Name;

    public static string Of(object item) =>
        item switch
        {
            Array array => Invariant($"{array.Length}"),
            IDictionary table => string.Concat(table.Keys.Cast<object>().Select(key => KeyOf(key) + KeyEnd)),
            _ when IsSequence(item.GetType()) => Invariant($"{((IEnumerable)item).Cast<object>().Count()}"),
            _ => item.GetType().Name,
        };

    /// <summary>Null where the variable's type has changed, and cannot take the value.</summary>
    /// <param name="saved">A Real, or text.</param>
    /// <param name="type">The variable's.</param>
    public static object? Scalar(object saved, Type type)
    {
        try
        {
            return saved switch
            {
                Real when type == typeof(Real) => saved,
                Real real when type.IsEnum => Enum.ToObject(type, (long)real.Value),
                Real real => Convert.ChangeType(real.Value, type, CultureInfo.InvariantCulture),
                string text when type == typeof(Real) => (Real)double.Parse(text, CultureInfo.InvariantCulture),
                string text when type.IsEnum => Enum.Parse(type, text),
                _ => Convert.ChangeType(saved, type, CultureInfo.InvariantCulture),
            };
        }
        catch (Exception failure)
            when (failure is FormatException or OverflowException or ArgumentException or InvalidCastException)
        {
            return null;
        }
    }

    /// <summary>A copy whose own entries or fields can be set without touching the original.</summary>
    public static object Copy(object item)
    {
        var type = item.GetType();
        if (item is not (IDictionary { IsReadOnly: false } or ValueType) && !IsSequence(type))
            return item is Array or ITuple || !ObjectGraph.IsFramework(type) ? Clone.Invoke(item, null)! : item;
        if (item is ValueType)
            return Clone.Invoke(item, null)!;
        var comparer = type.GetProperty("Comparer")?.GetValue(item);
        var copy = Activator.CreateInstance(type, comparer is null ? [] : [comparer])!;
        if (item is IDictionary table)
            foreach (var key in table.Keys)
                ((IDictionary)copy)[key] = table[key];
        else
            Refill(copy, EntriesOf(item));
        return copy;
    }

    /// <summary>In the order in which they were added.</summary>
    public static Array EntriesOf(object sequence)
    {
        var entries = ((IEnumerable)sequence).Cast<object?>().ToArray();
        if (sequence.GetType().GetGenericTypeDefinition() == typeof(Stack<>))
            Array.Reverse(entries);
        var typed = Array.CreateInstance(sequence.GetType().GenericTypeArguments[0], entries.Length);
        foreach (var (index, entry) in entries.Index())
            typed.SetValue(entry, index);
        return typed;
    }

    public static void Refill(object sequence, Array entries)
    {
        var type = sequence.GetType();
        type.GetMethod("Clear")!.Invoke(sequence, null);
        var add = type.GetMethod(Adders[type.GetGenericTypeDefinition()], type.GenericTypeArguments)!;
        foreach (var entry in entries)
            add.Invoke(sequence, [entry]);
    }

    /// <summary>An object of a saved shape, whose values have yet to be set; or the same if none can be made.</summary>
    /// <param name="item">The object that the variable has.</param>
    /// <param name="declared">The variable's type.</param>
    /// <param name="shape">The saved one.</param>
    /// <param name="isData">Whether it is data, so that its length is no choice of the new model.</param>
    public static object? Reshaped(object? item, Type declared, string shape, bool isData)
    {
        var type = item?.GetType() ?? declared;
        var isLength = int.TryParse(shape, CultureInfo.InvariantCulture, out var length);
        if (type.IsSZArray && isLength && (item is null || isData))
            return Resized((Array?)item, type.GetElementType()!, length, isData);
        if (type.IsAssignableTo(typeof(IDictionary)) && type.GenericTypeArguments is [var key, var entry])
            return WithKeys((IDictionary)(item ?? Activator.CreateInstance(type)!), key, entry, shape);
        if (type.IsArray || isLength)
            return item;
        return Made(declared, shape) ?? item;
    }

    /// <summary>A sequence's entries, with as many as a saved shape has.</summary>
    public static Array Resized(Array? entries, Type entry, int length, bool repeatsFirst)
    {
        var resized = Array.CreateInstance(entry, length);
        var known = entries?.Length ?? 0;
        for (var index = 0; index < length; index++)
            if (index < known || (repeatsFirst && known > 0))
                resized.SetValue(entries!.GetValue(index < known ? index : 0), index);
        return resized;
    }

    private static IDictionary WithKeys(IDictionary table, Type key, Type entry, string shape)
    {
        object?[] keys = [.. shape.Split(KeyEnd).SkipLast(1).Select(text => Scalar(text, key))];
        if (table.IsReadOnly || keys.Contains(null))
            return table;
        var entries = Array.ConvertAll(keys, each =>
            table.Contains(each!) ? table[each!] : Array.CreateInstance(entry, 1).GetValue(0)
        );
        table.Clear();
        foreach (var (each, value) in keys.Zip(entries))
            table[each!] = value;
        return table;
    }

    /// <summary>Only a struct that the variable is declared as, or a type of the user's that it can hold.</summary>
    private static object? Made(Type declared, string name)
    {
        Type[] holdable =
            declared.IsValueType ? [declared]
            : !ModelCode.IsUsers(declared) ? []
            : [declared, .. declared.Assembly.GetTypes().Where(declared.IsAssignableFrom)];
        return
            Array.Find(holdable, type => type.Name == name && !type.IsAbstract && !type.ContainsGenericParameters)
                is { } found
            ? RuntimeHelpers.GetUninitializedObject(found)
            : null;
    }
}
