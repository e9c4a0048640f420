using System.Collections;
using System.Globalization;
using System.Reflection;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// A hash of the values that a model's code can read: its arguments, what it has captured, and static fields. It is
/// the same in every process. Saved files hold it, so a change to it needs a new format.
/// </summary>
internal sealed class ArgumentDigest(ModelCode code, IncrementalHash hash)
{
    private readonly Dictionary<object, int> numbers = new(ReferenceEqualityComparer.Instance);
    private readonly Queue<object> pending = [];

    /// <param name="model">What <paramref name="code"/> was read from.</param>
    /// <param name="code">Its code.</param>
    public static string Of(object model, ModelCode code)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        var digest = new ArgumentDigest(code, hash);
        digest.AddValue(model);
        foreach (var field in code.Statics.Where(field => !code.Assigns(field)))
            digest.AddValue(field.GetValue(null));
        while (digest.pending.TryDequeue(out var item))
            digest.AddContents(item);
        return Convert.ToHexStringLower(hash.GetCurrentHash());
    }

    /// <summary>The library's objects keep caches in the fields that can change, and nothing else.</summary>
    private static bool IsLibraryCache(FieldInfo field) =>
        field.DeclaringType is { } type
        && type.Assembly == typeof(ArgumentDigest).Assembly
        && !ObjectGraph.IsCompilers(type)
        && !field.IsInitOnly
        && !field.Name.EndsWith(">P", StringComparison.Ordinal);

    /// <summary>Its spare room, and its hash codes, are not its contents.</summary>
    private static bool IsCollection(object item) =>
        item is ICollection || item.GetType().GetInterface("IReadOnlyCollection`1") is not null;

    /// <summary>The order of these tables follows hash codes, which differ from process to process.</summary>
    private static IEnumerable<object?> EntriesOf(IEnumerable collection)
    {
        var type = collection.GetType();
        var isByHash =
            type.Namespace
                is "System.Collections.Frozen"
                    or "System.Collections.Immutable"
                    or "System.Collections.Concurrent"
            && (collection is IDictionary || type.GetInterface("ISet`1") is not null);
        var entries = collection.Cast<object?>();
        return isByHash ? entries.OrderBy(entry => Invariant($"{entry}"), StringComparer.Ordinal) : entries;
    }

    private void AddText(string text) => hash.AppendData(Encoding.UTF8.GetBytes(Invariant($"{text.Length}:{text}")));

    private void AddValue(object? value)
    {
        switch (value)
        {
            case null or Pointer or nint or nuint:
                AddText("");
                break;
            case Real real:
                AddValue(real.Slot is { IsFilled: false } || !real.Resolved.IsPlain ? null : real.Value);
                break;
            case Site site:
                AddValue(site.Name);
                break;
            case Enum:
                AddText(Invariant($"{value:D}"));
                break;
            case string or decimal:
            case var _ when value.GetType().IsPrimitive:
                AddText("=" + Convert.ToString(value, CultureInfo.InvariantCulture));
                break;
            case ValueType:
                AddContents(value);
                break;
            default:
                if (numbers.TryAdd(value, numbers.Count))
                    pending.Enqueue(value);
                AddText(Invariant($"#{numbers[value]}"));
                break;
        }
    }

    private void AddContents(object item)
    {
        var type = item.GetType();
        AddText(KindOf(item));
        if (item is Delegate function)
            Array.ForEach(function.GetInvocationList(), AddCall);
        else if (item is Array array)
            AddArray(array);
        else if (ObjectGraph.IsFramework(type) && type.Namespace != "System.Linq" && IsCollection(item))
            AddEntries(EntriesOf((IEnumerable)item));
        else if (ObjectGraph.IsOpen(type))
            AddEntries(ObjectGraph.FieldsOf(type).Where(Counts).Select(field => field.GetValue(item)));
        else
            AddValue(type.Name == "Lazy`1" ? type.GetProperty("Value")!.GetValue(item) : Invariant($"{item}"));
    }

    /// <summary>Neither a user's nor an internal name, since those may change freely.</summary>
    private string KindOf(object item) =>
        item switch
        {
            _ when ModelCode.IsUsers(item.GetType()) => Invariant($"{code.NumberOf(item.GetType())}"),
            Distribution distribution => distribution.Signature.Name,
            _ when ObjectGraph.IsCompilers(item.GetType()) => CompilerNames.Unnumbered(item.GetType().Name),
            _ => item.GetType().IsPublic ? item.GetType().Name : "",
        };

    private bool Counts(FieldInfo field) =>
        code.Includes(field)
        && !CompilerNames.IsBookkeeping(field.Name)
        && !IsLibraryCache(field)
        && field.FieldType != typeof(Random);

    private void AddCall(Delegate function)
    {
        var method = function.Method;
        var number = code.Methods.FindIndex(method.HasSameMetadataDefinitionAs);
        AddValue(number >= 0 ? number : CompilerNames.Unnumbered(method.Name));
        AddValue(function.Target);
    }

    private void AddArray(Array array)
    {
        for (var dimension = 0; dimension < array.Rank; dimension++)
            AddValue(array.GetLength(dimension));
        if (array.GetType().GetElementType()!.IsPrimitive)
            hash.AppendData(
                MemoryMarshal.CreateSpan(ref MemoryMarshal.GetArrayDataReference(array), Buffer.ByteLength(array))
            );
        else
            AddEntries(array.Cast<object?>());
    }

    private void AddEntries(IEnumerable<object?> entries)
    {
        foreach (var entry in entries)
            AddValue(entry);
        AddText("end");
    }
}
