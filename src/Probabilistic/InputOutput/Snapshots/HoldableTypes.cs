using System.Reflection;
using Probabilistic.Engine;

namespace Probabilistic.InputOutput;

/// <summary>
/// The types and methods that one model can hold, by the names that a snapshot gives them: the user's that its code
/// mentions, the library's kinds, and those of the framework and MathNet. A file can name no other.
/// </summary>
/// <param name="code">The model's.</param>
/// <param name="kinds">The library's types, by name.</param>
internal sealed class HoldableTypes(ModelCode code, HeldKinds kinds)
{
    private const BindingFlags Declared =
        BindingFlags.Public
        | BindingFlags.NonPublic
        | BindingFlags.Instance
        | BindingFlags.Static
        | BindingFlags.DeclaredOnly;

    private readonly ILookup<string, Type> users = code
        .Types.Select(DefinitionOf)
        .Distinct()
        .ToLookup(type => CompilerNames.Unnumbered(type.FullName!));

    public ModelCode Code => code;

    public static Type DefinitionOf(Type type) => type.IsGenericType ? type.GetGenericTypeDefinition() : type;

    /// <summary>Null for a type of the library's that is no kind.</summary>
    public string? NameOf(Type definition) =>
        HeldKinds.IsLibrarys(definition) ? kinds.NameOf(definition) : CompilerNames.Unnumbered(definition.FullName!);

    public string[]? FieldsOf(Type definition) =>
        ObjectGraph.IsCompilers(definition) ? [.. Storable.Fields(definition, code).Keys] : null;

    /// <summary>The definitions of a name, with those fields if any are given, in an order that builds share.</summary>
    public List<Type> Named(string name, string[]? fields)
    {
        var alike =
            name.StartsWith(HeldKinds.Mark) ? kinds.Named(name)
            : users.Contains(name) ? users[name]
            : OfOthers(name);
        return [.. alike.Where(type => fields is null || FieldsOf(type)?.ToHashSet().SetEquals(fields) == true)];
    }

    /// <summary>The methods that a call may mean, in an order that builds share.</summary>
    public List<MethodInfo> Methods(Type type, string name, Type[] arguments, IEnumerable<Type> parameters) =>
        [
            .. type.GetMethods(Declared)
                .Where(method => CompilerNames.Unnumbered(method.Name) == name && Storable.IsCallable(method, code))
                .Where(method => method.GetGenericArguments().Length == arguments.Length)
                .OrderBy(method => code.Methods.FindIndex(method.HasSameMetadataDefinitionAs))
                .ThenBy(method => method.MetadataToken)
                .Select(method => arguments.Length == 0 ? method : method.MakeGenericMethod(arguments))
                .Where(method => method.GetParameters().Select(Storable.TypeOf).SequenceEqual(parameters)),
        ];

    /// <summary>No assembly is loaded by a name from the file.</summary>
    private static IEnumerable<Type> OfOthers(string name)
    {
        Type[] homes =
        [
            typeof(object),
            typeof(Enumerable),
            typeof(LinkedList<>),
            typeof(System.Collections.Immutable.ImmutableArray),
            typeof(System.Numerics.BigInteger),
            typeof(MathNet.Numerics.Control),
        ];
        var path = name.Split('+');
        var outermost = homes
            .Select(home => home.Assembly)
            .Concat(AppDomain.CurrentDomain.GetAssemblies())
            .Select(assembly => path[0].Contains('[') ? null : assembly.GetType(path[0]))
            .FirstOrDefault(type => type is not null && !ModelCode.IsUsers(type) && !HeldKinds.IsLibrarys(type));
        IEnumerable<Type> found = outermost is null ? [] : [outermost];
        return path.Skip(1)
            .Aggregate(found, (outer, inner) =>
                outer
                    .SelectMany(type => type.GetNestedTypes(Declared))
                    .Where(type => CompilerNames.Unnumbered(type.Name) == inner)
            );
    }
}
