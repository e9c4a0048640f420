using System.Reflection;

namespace Probabilistic.Engine;

/// <summary>
/// Which calls may compare, hash or print a user's object. A record does that by all its fields, so any other call
/// must not make those a part of the model.
/// </summary>
internal static class Inspection
{
    private static readonly HashSet<string> PlainQueries =
    [
        .. "Select SelectMany Where Index Skip SkipWhile Take TakeWhile Chunk Zip Append Prepend Concat Cast OfType".Split(
            ' '
        ),
        .. "SkipLast TakeLast Reverse ToArray ToList First FirstOrDefault Last LastOrDefault Single ElementAt".Split(
            ' '
        ),
        .. "Any All Count Sum Average Aggregate".Split(' '),
    ];

    private static readonly HashSet<string> Holders =
    [
        .. "IEnumerable IEnumerator Enumerator ValueTuple Tuple Nullable KeyValuePair LinkedListNode".Split(' '),
        .. "List Queue Stack LinkedList IList IReadOnlyList ICollection IReadOnlyCollection".Split(' '),
    ];

    private static readonly HashSet<string> Searches =
    [
        .. "Contains ContainsValue IndexOf LastIndexOf Find FindLast Remove Sort BinarySearch".Split(' '),
        .. "Equals GetHashCode CompareTo ToString".Split(' '),
    ];

    /// <summary>Whether a virtual method is one by which the framework inspects an object.</summary>
    public static bool Calls(MethodInfo slot) =>
        slot.DeclaringType
            is { Namespace: "System", Name: "Object" or "IEquatable`1" or "IComparable`1" or "IComparable" };

    /// <summary>Whether a type is the enumerator of one of the framework's collections.</summary>
    public static bool IsLoop(Type type) => type.Name == "Enumerator" && ObjectGraph.IsFramework(type);

    /// <summary>Whether a member may inspect values of one of its type arguments.</summary>
    /// <param name="member">Any.</param>
    /// <param name="place">That of the argument, among those of the member's type and then its own.</param>
    public static bool MayInspect(MemberInfo member, int place)
    {
        var type = member.DeclaringType!;
        if (member is FieldInfo || ModelCode.IsUsers(type) || type.IsSubclassOf(typeof(Delegate)))
            return false;
        if (type == typeof(Enumerable))
            return !PlainQueries.Contains(member.Name);
        var name = type.Name.Split('`')[0];
        var onlyHolds = Holders.Contains(name) || (place == 1 && name.EndsWith("Dictionary", StringComparison.Ordinal));
        return !onlyHolds || Searches.Contains(member.Name);
    }

    /// <summary>Whether a member takes objects whose types its call does not show, as string.Format does.</summary>
    public static bool MayInspectAnyObject(MemberInfo member) =>
        member
            is MethodInfo
            {
                DeclaringType.Namespace: "System"
                    or "System.Collections"
                    or "System.Text"
                    or "System.Runtime.CompilerServices"
            } method
        && !method.DeclaringType!.IsSubclassOf(typeof(Delegate))
        && method
            .GetParameters()
            .Any(each =>
                each.ParameterType == typeof(object)
                || each.ParameterType == typeof(object[])
                || each.ParameterType == typeof(ReadOnlySpan<object>)
            );
}
