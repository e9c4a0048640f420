using System.Collections;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Reflection.Emit;
using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// The user's code that a model can run, read from its IL, with the fields, types and objects that this code can reach.
/// A closure holds every captured variable of its method, and <c>this</c> every field of its class, so one that the
/// code never names is no part of the model.
/// </summary>
internal sealed class ModelCode
{
    private readonly HashSet<(Module Module, int Token)> mentioned = [];
    private readonly HashSet<FieldInfo> statics = [];
    private readonly HashSet<FieldInfo> assigned = [];
    private readonly OrderedDictionary<Type, bool> isExposed = [];
    private readonly HashSet<Type> inspected = [];
    private readonly List<Override> uncalled = [];
    private readonly HashSet<object> seen = new(ReferenceEqualityComparer.Instance);
    private int methodsRead;

    /// <param name="model">A model, or a function that makes one.</param>
    /// <param name="reading">The type of a stream's readings, which no object shows beforehand.</param>
    public ModelCode(object model, Type? reading = null)
    {
        if (reading is not null)
            MentionWithContents(reading, []);

        // Code leads to fields, and those to objects with more code, which may mention a field that was passed over.
        for (var before = -1; before != mentioned.Count; )
        {
            before = mentioned.Count;
            Reached.Clear();
            seen.Clear();
            Walk(model, null);
            for (var index = 0; index < Statics.Count; index++)
                Walk(Statics[index].GetValue(null), ObjectGraph.VariableName(Statics[index]));
        }
    }

    /// <summary>In an order that depends on this code alone.</summary>
    public List<MethodBase> Methods { get; } = [];

    /// <summary>The user's types, in such an order.</summary>
    public IEnumerable<Type> Types => isExposed.Keys;

    /// <summary>The user's static fields, in such an order.</summary>
    public List<FieldInfo> Statics { get; } = [];

    /// <summary>The objects that the fields lead to, each with the name of a variable that holds it.</summary>
    public List<(object Item, string Name)> Reached { get; } = [];

    public static bool IsUsers([NotNullWhen(true)] Type? type) =>
        type is { HasElementType: false, IsGenericParameter: false }
        && !ObjectGraph.IsFramework(type)
        && type.Assembly != typeof(ModelCode).Assembly
        && type.Assembly != typeof(MathNet.Numerics.Control).Assembly;

    /// <summary>A type's place among <see cref="Types"/>, or −1.</summary>
    public int NumberOf(Type type) => isExposed.IndexOf(type);

    public bool Reaches(object item) => seen.Contains(item);

    /// <summary>Only the user's code is read, so any other field may be in use.</summary>
    public bool Includes(FieldInfo field) => !IsUsers(field.DeclaringType) || mentioned.Contains(KeyOf(field));

    /// <summary>The same, or a field of a struct that the framework may compare field by field.</summary>
    public bool MayRead(FieldInfo field) =>
        Includes(field) || (field.DeclaringType is { IsValueType: true } type && isExposed.GetValueOrDefault(type));

    public bool Mentions(MethodInfo method) => mentioned.Contains(KeyOf(method));

    /// <summary>Whether the code stores to a static field.</summary>
    public bool Assigns(FieldInfo field) => assigned.Contains(field);

    private static (Module, int) KeyOf(MemberInfo member) => (member.Module, member.MetadataToken);

    /// <summary>A call through an interface or a base class does not name its target.</summary>
    private static IEnumerable<Override> OverridesOf(Type type)
    {
        const BindingFlags Instance = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;
        if (type.IsInterface)
            return [];
        var inherited = type.GetMethods(Instance)
            .Where(method => method.IsVirtual)
            .Select(method => new Override(type, method.GetBaseDefinition(), method));
        var implemented = type.GetInterfaces()
            .Select(type.GetInterfaceMap)
            .SelectMany(map =>
                map.InterfaceMethods.Zip(map.TargetMethods, (slot, own) => new Override(type, slot, own))
            );
        return inherited
            .Concat(implemented)
            .Where(each => IsUsers(each.Method?.DeclaringType))
            .Where(each => each.Slot.DeclaringType != typeof(IDisposable) || type.IsAssignableTo(typeof(IEnumerator)))
            .OrderBy(each => each.Method.Name, StringComparer.Ordinal);
    }

    /// <summary>Whether the library or a collection may call it, where the user's code does not.</summary>
    private static bool IsCalledByOthers(MethodInfo slot) =>
        slot.DeclaringType is { } type
        && !IsUsers(type)
        && (
            !ObjectGraph.IsFramework(type)
            || type.Namespace is "System.Collections" or "System.Collections.Generic"
            || type == typeof(IDisposable)
        );

    private void Walk(object? root, string? name)
    {
        if (root is null)
            return;
        foreach (var (item, nearest) in ObjectGraph.Walk(root, follow: Includes, seen: seen))
        {
            Reached.Add((item, name ?? nearest));
            if (item is Delegate function)
                Array.ForEach(function.GetInvocationList(), part => Mention(part.Method));
            else
                Mention(item.GetType(), exposes: true);
            ReadPending();
        }
    }

    private void ReadPending()
    {
        while (methodsRead < Methods.Count)
        {
            Read(Methods[methodsRead]);
            methodsRead++;
            if (methodsRead == Methods.Count)
                MentionCalled();
        }
    }

    private void Read(MethodBase method)
    {
        // A record's `with` hands on every field, and uses none.
        var onlyCopies = method.IsConstructor && method.IsDefined(typeof(CompilerGeneratedAttribute));

        // The list that the compiler makes for a collection expression does only what its caller asks.
        var onlyForwards = method.DeclaringType!.FullName?.StartsWith("<>z__", StringComparison.Ordinal) == true;
        NativeAot.Refuse("Reading a model's code");
        foreach (var (_, code, operand) in MethodBodies.Instructions(method))
        {
            if (operand is Type type)
                MentionArgument(
                    type,
                    (code == OpCodes.Box || code == OpCodes.Constrained) && !onlyForwards && !Inspection.IsLoop(type)
                );
            else if (operand is MemberInfo member && !(onlyCopies && member is FieldInfo))
                Mention(member, mayInspect: !onlyForwards);
            if (code == OpCodes.Stsfld)
                assigned.Add((FieldInfo)operand!);
        }
    }

    private void Mention(MemberInfo member, bool mayInspect = true)
    {
        if (member.DeclaringType is not { } type)
            return;
        var arguments = member is MethodInfo { IsGenericMethod: true } generic ? generic.GetGenericArguments() : [];
        foreach (var (place, argument) in type.GenericTypeArguments.Concat(arguments).Index())
            MentionArgument(argument, mayInspect && Inspection.MayInspect(member, place));
        if (mayInspect && Inspection.MayInspectAnyObject(member))
            Inspect(typeof(object));
        Mention(type, exposes: member is ConstructorInfo && !type.IsSubclassOf(typeof(Delegate)));
        if (
            member is FieldInfo { IsStatic: true } field
            && IsUsers(type)
            && HoldsUsersValue(field)
            && statics.Add(field)
        )
            Statics.Add(field);
        if (!mentioned.Add(KeyOf(member)) || !IsUsers(type))
            return;
        if (member is MethodBase method)
            Methods.Add(method);
        else if (member is FieldInfo held)
            Mention(held.FieldType, exposes: false);
    }

    /// <summary>The compiler's own are caches of lambdas and constants. A notebook's cell holds a user's.</summary>
    private static bool HoldsUsersValue(FieldInfo field) =>
        !field.DeclaringType!.Name.StartsWith('<') && !field.DeclaringType.ContainsGenericParameters;

    private void MentionArgument(Type type, bool isInspected)
    {
        Mention(type, exposes: isInspected);
        if (isInspected)
            Inspect(type);
    }

    /// <summary>Notes that the values of a type may be compared, hashed or printed, and so may their parts.</summary>
    private void Inspect(Type type)
    {
        if (!inspected.Add(type))
            return;
        IEnumerable<Type> parts = type.HasElementType ? [type.GetElementType()!] : type.GenericTypeArguments;
        if (type.IsValueType && IsUsers(type))
            parts = parts.Concat(ObjectGraph.FieldsOf(type).Select(field => field.FieldType));
        foreach (var part in parts)
            Inspect(part);
        MentionCalled();
    }

    /// <param name="type">A type that the code may meet.</param>
    /// <param name="exposes">Whether code other than the user's may call its methods.</param>
    private void Mention(Type type, bool exposes)
    {
        if (type.HasElementType)
            Mention(type.GetElementType()!, exposes);
        if (!IsUsers(type))
        {
            Array.ForEach(type.GenericTypeArguments, argument => Mention(argument, exposes));
            return;
        }

        if (isExposed.TryAdd(type, exposes))
            uncalled.AddRange(OverridesOf(type));
        else if (isExposed[type] || !exposes)
            return;
        isExposed[type] = exposes;
        MentionCalled();
    }

    private void MentionCalled()
    {
        bool IsCalled(Override each) =>
            mentioned.Contains(KeyOf(each.Slot))
            || (isExposed[each.Type] && IsCalledByOthers(each.Slot))
            || (Inspection.Calls(each.Slot) && inspected.Any(each.Type.IsAssignableTo));
        var called = uncalled.FindAll(IsCalled);
        uncalled.RemoveAll(IsCalled);
        called.ForEach(each => Mention(each.Method));
    }

    /// <summary>A type, those derived from it, and all that their fields can hold.</summary>
    private void MentionWithContents(Type type, HashSet<Type> met)
    {
        if (!met.Add(type))
            return;
        Mention(type, exposes: false);
        IEnumerable<Type> contents = type.HasElementType ? [type.GetElementType()!] : type.GenericTypeArguments;
        if (IsUsers(type))
            contents = contents.Concat(ObjectGraph.FieldsOf(type).Select(field => field.FieldType));
        if (IsUsers(type) && !type.IsSealed)
            contents = contents.Concat(type.Assembly.GetTypes().Where(type.IsAssignableFrom));
        foreach (var content in contents)
            MentionWithContents(content, met);
    }

    /// <summary>The method that a virtual call runs on objects of one type.</summary>
    private sealed record Override(Type Type, MethodInfo Slot, MethodInfo Method);
}
