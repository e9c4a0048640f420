using System.Reflection;
using System.Reflection.Emit;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.InputOutput;

/// <summary>
/// A <see cref="Snapshot"/> in format 1, which gave the library's types and the compiler's fields their own names, and
/// told lambdas apart by a digest of their code.
/// </summary>
internal sealed partial record Format1Snapshot(StoredType[] Types, Format1Object[] Objects)
{
    public Snapshot Migrated(HoldableTypes holdable)
    {
        var types = Array.ConvertAll(Types, type => Migrated(type, holdable));
        var finder = new TypeFinder(types, holdable);
        StoredObject Migrate(Format1Object old) =>
            new(old.Type)
            {
                Path = old.Path is { } path ? Array.ConvertAll(path, StepOf) : null,
                Lengths = old.Lengths,
                Value =
                    Types[old.Type].Fields is null || old.Value is null
                        ? old.Value
                        : Variables(old.Value.AsObject(), types[old.Type].Name),
                Calls = old.Calls is { } calls ? Array.ConvertAll(calls, call => Migrated(call, finder)) : null,
            };
        return new Snapshot(types, Array.ConvertAll(Objects, Migrate));
    }

    private static string StepOf(string step) => string.Join('.', step.Split('.').Select(Storable.KeyOf));

    private static StoredType Migrated(StoredType old, HoldableTypes holdable)
    {
        var kind = KindOf(old.Name);
        if (holdable.Named(kind, null).Count > 0)
            return new(
                kind,
                old.Arguments,
                kind.EndsWith(".closure", StringComparison.Ordinal)
                    ? [.. KeysOf(old.Fields!).Select(each => each.Key)]
                    : null
            );

        // The user's type has all the fields that it had, and of several such, the one of that very name is meant.
        var name = CompilerNames.Unnumbered(old.Name);
        bool HasFields(Type type) =>
            old.Fields is null
            || KeysOf(ObjectGraph.FieldsOf(type).Select(field => field.Name))
                .Select(each => each.Key)
                .ToHashSet()
                .SetEquals(KeysOf(old.Fields).Select(each => each.Key));
        var alike = name.StartsWith('[') ? [] : holdable.Named(name, null);
        var fitting = alike.FindAll(HasFields);
        var meant = fitting is [var only] ? only : fitting.Find(type => type.FullName == old.Name);
        return new(name, old.Arguments, null, meant is null ? alike.Count : alike.IndexOf(meant));
    }

    /// <summary>The name in format 2 of a type of release 0.2.0.</summary>
    private static string KindOf(string old)
    {
        var parts = old.Split('+');
        var own = LibraryName().Match(parts[0]);
        return own.Success
            ? HeldKinds.Mark
                + string.Join('.', parts.Skip(1).Select(HeldKinds.PartOf).Prepend(own.Groups["kind"].Value))
            : $"{HeldKinds.Mark}";
    }

    private static IEnumerable<(string Key, string Field)> KeysOf(IEnumerable<string> fields)
    {
        HashSet<string> taken = [];
        foreach (var field in fields.Where(field => !CompilerNames.IsBookkeeping(field)))
        {
            var key = Storable.KeyOf(field);
            while (!taken.Add(key))
                key = $"base.{key}";
            yield return (key, field);
        }
    }

    private static JsonObject Variables(JsonObject old, string kind)
    {
        JsonObject variables = [];
        foreach (var (key, field) in KeysOf(old.Select(entry => entry.Key)))
            variables[key] = old[field]?.DeepClone();

        // A stream was saved in a vector's draws only after the last, where that iterator has no more to do.
        if (kind == "$Entries.Chain")
            (variables["#position"], variables["#temporary"]) = ("-1", null);
        return variables;
    }

    private static StoredCall Migrated(Format1Call old, TypeFinder finder)
    {
        var call = new StoredCall(
            old.Type,
            CompilerNames.Unnumbered(old.Name),
            old.Arguments,
            old.Parameters,
            null,
            old.Target
        );
        var alike = MethodsLike(call, finder);
        if (alike.Count <= 1)
            return call;
        var same = alike.FindAll(method => DigestOf(method) == old.Digest);
        var meant = same is [var only] ? only : same.Find(method => method.Name == old.Name);

        // The library's own code has changed since, and its lambdas of one name are those of overloads, which do alike.
        var isLibrarys = HeldKinds.IsLibrarys(alike[0].DeclaringType!);
        return call with
        {
            Rank =
                meant is not null ? alike.IndexOf(meant)
                : isLibrarys ? 0
                : alike.Count,
        };
    }

    /// <summary>None for a delegate that the model cannot hold, and so will not ask for.</summary>
    private static List<MethodInfo> MethodsLike(StoredCall call, TypeFinder finder)
    {
        try
        {
            return finder.MethodsLike(call);
        }
        catch (MissingMemberException)
        {
            return [];
        }
    }

    private static string DigestOf(MethodInfo method)
    {
        static string Line(IlInstruction each)
        {
            var kind = each.Code.OperandType;
            var member = kind is OperandType.InlineField or OperandType.InlineMethod ? (MemberInfo?)each.Operand : null;
            var number = kind is OperandType.ShortInlineVar or OperandType.InlineVar ? null : each.Operand as byte[];
            return Invariant(
                $"{each.Code.Value} {Numbers().Replace(member?.Name ?? "", "")} {Convert.ToHexString(number ?? [])}"
            );
        }

        var text = string.Join('\n', MethodBodies.Instructions(method).Select(Line));
        return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)).AsSpan(0, 8));
    }

    [GeneratedRegex(
        @"^Probabilistic\.((Language|Distributions|Handling|Modelling|Compartments|Tables|Learning|Recording|Marginalising|Executors|Filtering|Segments|Streaming)\.)?(Saved)?(?<kind>\w+?)(Family|Form)?(`1)?$"
    )]
    private static partial Regex LibraryName();

    [GeneratedRegex(@"(?<=>[bcd9]__|DisplayClass|\|)[\d_]+")]
    private static partial Regex Numbers();
}

internal sealed record Format1Object(
    int Type,
    string[]? Path = null,
    int[]? Lengths = null,
    JsonNode? Value = null,
    Format1Call[]? Calls = null
);

internal sealed record Format1Call(
    int Type,
    string Name,
    int[] Arguments,
    int[] Parameters,
    string Digest,
    int? Target = null
);
