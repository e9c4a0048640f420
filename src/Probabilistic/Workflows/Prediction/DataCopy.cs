using System.Globalization;
using System.Reflection;
using Probabilistic.Engine;

namespace Probabilistic.Workflows;

/// <summary>A model with a copy of its data, whose numbers can be changed without touching the user's.</summary>
internal sealed class DataCopy
{
    // A notebook's model can reach all its variables. The start of each array, in the nearest objects, has to do.
    private const int MostOfArray = 200_000;
    private const int MostCells = 2_000_000;

    /// <exception cref="ModelException">The data cannot be copied.</exception>
    public DataCopy(IEnumerable<Checkpoint> model)
    {
        var originals = ObjectGraph
            .Walk(model)
            .Select(entry => entry.Item)
            .ToHashSet(ReferenceEqualityComparer.Instance);
        var shared = originals.Where(item => !CanBeCopied(item)).ToHashSet<object>(ReferenceEqualityComparer.Instance);
        Model = (IEnumerable<Checkpoint>)new Copier(shared).Copy(model)!;
        ModelData.KeepAsData(Model);
        object[] copies = [.. ObjectGraph.Walk(Model, skip: originals.Contains).Select(entry => entry.Item)];
        var texts = copies
            .OfType<INumbersAsText>()
            .SelectMany(column => ObjectGraph.Walk(column))
            .Select(entry => entry.Item)
            .OfType<byte[]>()
            .ToHashSet();
        var cells = copies.SelectMany(item =>
            item is byte[] text && texts.Contains(text) ? DigitsOf(text) : CellsOf(item)
        );
        Cells = [.. cells.Take(MostCells).Where(cell => double.IsFinite(cell.Value))];
    }

    public IEnumerable<Checkpoint> Model { get; }

    /// <summary>The finite numbers in arrays, and in the fields of the user's own types.</summary>
    public DataCell[] Cells { get; }

    private static bool CanBeCopied(object item) =>
        item is Delegate
        || (item is not Random && ObjectGraph.IsOpen(item.GetType()) && !CopyPlan.HoldsResource(item.GetType()));

    /// <summary>A <see cref="Dataset"/> keeps its columns as text.</summary>
    private static IEnumerable<DataCell> DigitsOf(byte[] text) =>
        Enumerable
            .Range(0, Math.Min(text.Length, MostOfArray))
            .Where(index => char.IsAsciiDigit((char)text[index]))
            .Select(index => new DataCell(text, index, []) { IsDigit = true });

    private static IEnumerable<DataCell> CellsOf(object item)
    {
        var type = item.GetType();
        if (item is Array array)
            return PathsIn(type.GetElementType()!)
                .SelectMany(path =>
                    Enumerable
                        .Range(0, Math.Min(array.Length, MostOfArray))
                        .Select(index => new DataCell(array, index, path))
                );
        var isRow =
            type.Name.Contains("AnonymousType", StringComparison.Ordinal)
            || !(
                ObjectGraph.IsFramework(type) || ObjectGraph.IsCompilers(type) || type.Assembly == typeof(Real).Assembly
            );
        return isRow ? PathsThroughFields(type).Select(path => new DataCell(item, 0, path)) : [];
    }

    /// <summary>The chains of fields that lead from a variable of this type to a number.</summary>
    private static IEnumerable<FieldInfo[]> PathsIn(Type type) =>
        type.IsEnum || !type.IsValueType ? []
        : Type.GetTypeCode(type) is TypeCode.Boolean or (>= TypeCode.SByte and <= TypeCode.Decimal)
            ?
            [
                [],
            ]
        : type.IsPrimitive ? []
        : Nullable.GetUnderlyingType(type) is { } inner ? PathsIn(inner)
        : PathsThroughFields(type);

    private static IEnumerable<FieldInfo[]> PathsThroughFields(Type type) =>
        ObjectGraph
            .FieldsOf(type)
            .SelectMany(field => PathsIn(field.FieldType).Select(rest => (FieldInfo[])[field, .. rest]));
}

/// <summary>One number of a <see cref="DataCopy"/>.</summary>
/// <param name="holder">An array, or an object.</param>
/// <param name="index">The place in the array.</param>
/// <param name="path">The fields that lead from that entry, or that object, to the number.</param>
internal sealed class DataCell(object holder, int index, FieldInfo[] path)
{
    private readonly object? original = path.Aggregate(
        holder is Array array ? array.GetValue(ObjectGraph.IndicesOf(array, index)) : holder,
        (owner, field) => owner is null ? null : field.GetValue(owner)
    );

    /// <summary>As it was copied.</summary>
    public double Value => original is null ? double.NaN : Convert.ToDouble(original, CultureInfo.InvariantCulture);

    public bool IsWhole => original is not (double or float or decimal);

    /// <summary>Whether it is a character of a number in a text. Any change then gives the next digit.</summary>
    public bool IsDigit { get; init; }

    private byte NextDigit => (byte)(Value == '9' ? '8' : Value + 1);

    public void Set(double value) =>
        Write(IsDigit ? NextDigit : Convert.ChangeType(value, original!.GetType(), CultureInfo.InvariantCulture));

    public void Restore() => Write(original!);

    private static object With(object? owner, ReadOnlySpan<FieldInfo> fields, object number)
    {
        if (fields.IsEmpty)
            return number;
        fields[0].SetValue(owner, With(fields[0].GetValue(owner), fields[1..], number));
        return owner!;
    }

    private void Write(object number)
    {
        if (holder is not Array array)
        {
            With(holder, path, number);
            return;
        }

        var place = ObjectGraph.IndicesOf(array, index);
        array.SetValue(With(array.GetValue(place), path, number), place);
    }
}
