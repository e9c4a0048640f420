using System.Reflection;

namespace Probabilistic.InputOutput;

/// <summary>
/// Finds a snapshot's types and methods among those that a model can hold. A <see cref="MissingMemberException"/> names
/// one that is not.
/// </summary>
internal sealed class TypeFinder(StoredType[] stored, HoldableTypes holdable)
{
    private readonly Type?[] found = new Type?[stored.Length];

    public HoldableTypes Holdable => holdable;

    public Type this[int number] => found[number] ??= Find(number);

    public List<MethodInfo> MethodsLike(StoredCall call) =>
        holdable.Methods(this[call.Type], call.Name, TypesOf(call.Arguments), TypesOf(call.Parameters));

    public MethodInfo MethodOf(StoredCall call) =>
        MethodsLike(call).ElementAtOrDefault(call.Rank ?? 0)
        ?? throw new MissingMemberException($"the method {call.Name}");

    private Type[] TypesOf(int[] numbers) => Array.ConvertAll(numbers, number => this[number]);

    private Type Find(int number)
    {
        var (name, arguments, fields, rank) = stored[number];
        if (arguments.Any(argument => argument >= number))
            throw new FormatException();
        if (name.StartsWith('['))
            return name == "[]"
                ? this[arguments[0]].MakeArrayType()
                : this[arguments[0]].MakeArrayType(name.Length - 1);
        var type = holdable.Named(name, fields).ElementAtOrDefault(rank ?? 0)
            ?? throw new MissingMemberException($"the type {name}");
        return arguments.Length == 0 ? type : type.MakeGenericType(TypesOf(arguments));
    }
}
