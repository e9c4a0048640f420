using System.Reflection;

namespace Probabilistic.Snapshots;

/// <summary>
/// Finds a snapshot's types and methods in this process, among the assemblies that it has or refers to.
/// </summary>
/// <param name="stored">The snapshot's types.</param>
/// <param name="models">The assemblies to look in first, since a notebook may have many types of one name.</param>
internal sealed class TypeFinder(StoredType[] stored, Assembly[] models)
{
    private const BindingFlags Declared =
        BindingFlags.Public
        | BindingFlags.NonPublic
        | BindingFlags.Instance
        | BindingFlags.Static
        | BindingFlags.DeclaredOnly;

    private readonly Type?[] found = new Type?[stored.Length];

    public Type this[int number] => found[number] ??= Find(number);

    private IEnumerable<Assembly> Assemblies =>
        models
            .Concat(AppDomain.CurrentDomain.GetAssemblies())
            .Concat(
                models
                    .Append(typeof(TypeFinder).Assembly)
                    .SelectMany(assembly => assembly.GetReferencedAssemblies())
                    .SelectMany(Loaded)
            );

    public MethodInfo MethodOf(StoredCall call)
    {
        MethodInfo WithArguments(MethodInfo method) =>
            call.Arguments.Length == 0 ? method : method.MakeGenericMethod(TypesOf(call.Arguments));
        var methods = this[call.Type]
            .GetMethods(Declared)
            .Where(method => Storable.Unnumbered(method.Name) == Storable.Unnumbered(call.Name))
            .Where(method => method.GetGenericArguments().Length == call.Arguments.Length)
            .Select(WithArguments)
            .Where(method => method.GetParameters().Select(Storable.TypeOf).SequenceEqual(TypesOf(call.Parameters)));
        MethodInfo[] alike = [.. methods.Where(Storable.IsCallable)];
        if (alike.Length > 1)
            alike = Array.FindAll(alike, method => Storable.DigestOf(method) == call.Digest);
        return Choose(alike, call.Name) ?? throw new MissingMemberException($"the method {call.Name}");
    }

    private static Assembly[] Loaded(AssemblyName name)
    {
        try
        {
            return [Assembly.Load(name)];
        }
        catch (IOException)
        {
            return [];
        }
    }

    /// <summary>The only one of a like name, or else the one of that very name.</summary>
    private static T? Choose<T>(T[] alike, string name)
        where T : MemberInfo => alike is [var only] ? only : Array.Find(alike, member => member.Name == name);

    private static Type? Nested(Type outer, string[] names, string[]? fields)
    {
        if (names.Length == 0)
            return fields is null || Storable.Fields(outer).Keys.ToHashSet().SetEquals(fields) ? outer : null;
        Type[] alike =
        [
            .. outer
                .GetNestedTypes(Declared)
                .Where(type => Storable.Unnumbered(type.Name) == Storable.Unnumbered(names[0]))
                .Select(type => Nested(type, names[1..], fields))
                .OfType<Type>(),
        ];
        return Choose(alike, names[^1]);
    }

    private Type[] TypesOf(int[] numbers) => Array.ConvertAll(numbers, number => this[number]);

    private Type Find(int number)
    {
        var (name, arguments, fields) = stored[number];
        if (arguments.Any(argument => argument >= number))
            throw new FormatException();
        if (name.StartsWith('['))
            return name == "[]"
                ? this[arguments[0]].MakeArrayType()
                : this[arguments[0]].MakeArrayType(name.Length - 1);
        var names = name.Split('+');
        var type = Assemblies
            .Select(assembly => assembly.GetType(names[0]) is { } outer ? Nested(outer, names[1..], fields) : null)
            .FirstOrDefault(candidate => candidate is not null)
            ?? throw new MissingMemberException($"the type {name}");
        return arguments.Length == 0 ? type : type.MakeGenericType(TypesOf(arguments));
    }
}
