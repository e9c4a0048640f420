using System.Diagnostics.CodeAnalysis;
using System.Reflection;

namespace Probabilistic.Copying;

/// <summary>
/// Which fields a model's code mentions, read from its IL. A closure holds every captured variable of its method, and
/// <c>this</c> every field of its class, so a change to one that the model never names is someone else's doing.
/// </summary>
internal sealed class FieldUse
{
    private const BindingFlags OwnMethods =
        BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    private readonly HashSet<(Module Module, int Token)> mentioned = [];
    private readonly Queue<MethodBase> unread = [];
    private readonly HashSet<Type> types = [];
    private readonly HashSet<object> seen = new(ReferenceEqualityComparer.Instance);

    public FieldUse(object model)
    {
        // Code leads to fields, and those to objects with more code, which may mention a field that was passed over.
        Dictionary<FieldInfo, bool> followed = [];
        bool Follows(FieldInfo field) =>
            followed.TryGetValue(field, out var follows) ? follows : followed[field] = Includes(field);
        do
        {
            followed.Clear();
            Reached.Clear();
            seen.Clear();
            foreach (var entry in ObjectGraph.Walk(model, follow: Follows, seen: seen))
            {
                Reached.Add(entry);
                ReadCodeOf(entry.Item);
            }
        } while (followed.Any(field => !field.Value && Includes(field.Key)));
    }

    /// <summary>The objects that those fields lead to, each with the name of a variable that holds it.</summary>
    public List<(object Item, string Name)> Reached { get; } = [];

    public bool Reaches(object item) => seen.Contains(item);

    /// <summary>Only the user's code is read, so any other field may be in use.</summary>
    public bool Includes(FieldInfo field) =>
        !IsUsers(field.DeclaringType) || mentioned.Contains((field.Module, field.MetadataToken));

    private static bool IsUsers([NotNullWhen(true)] Type? type) =>
        type is { IsArray: false }
        && !ObjectGraph.IsFramework(type)
        && type.Assembly != typeof(FieldUse).Assembly
        && type.Assembly != typeof(MathNet.Numerics.Control).Assembly;

    private void ReadCodeOf(object item)
    {
        if (item is Delegate function)
            Array.ForEach(function.GetInvocationList(), part => Mention(part.Method));
        else if (types.Add(item.GetType()))
            MentionOverrides(item.GetType());
        while (unread.TryDequeue(out var method))
            Read(method);
    }

    private void Mention(MemberInfo? member)
    {
        if (member is null || !IsUsers(member.DeclaringType) || !mentioned.Add((member.Module, member.MetadataToken)))
            return;
        if (member is MethodBase method)
            unread.Enqueue(method);
        if (member is ConstructorInfo)
            MentionOverrides(member.DeclaringType);
    }

    /// <summary>
    /// A call through an interface or a base class does not name its target, so all that it could be count.
    /// </summary>
    private void MentionOverrides(Type? type)
    {
        for (; IsUsers(type); type = type.BaseType)
            foreach (var method in type.GetMethods(OwnMethods))
                if (method.IsVirtual)
                    Mention(method);
    }

    private void Read(MethodBase method)
    {
        foreach (var instruction in MethodBodies.Instructions(method))
            Mention(instruction.Member);
    }
}
