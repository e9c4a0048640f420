using System.Text.Json.Nodes;

namespace Probabilistic.InputOutput;

/// <summary>
/// Some objects, field by field. A reference is an index of <paramref name="Objects"/>, and 0 is the root.
/// </summary>
internal sealed record Snapshot(StoredType[] Types, StoredObject[] Objects);

/// <summary>A type, without its assembly. Other types are given by their indices.</summary>
/// <param name="Name">
/// Its name in <see cref="HeldKinds"/> if it is the library's, and otherwise its full name. For an array it is "[]",
/// with a comma for each further dimension.
/// </param>
/// <param name="Arguments">Its type arguments, or an array's element.</param>
/// <param name="Fields">For a type of the compiler's, its fields, which tell it from most others of a like name.</param>
/// <param name="Rank">Its place among those that they do not.</param>
internal sealed record StoredType(string Name, int[] Arguments, string[]? Fields = null, int? Rank = null);

/// <summary>One object. Only one of the ways to give it is set.</summary>
internal sealed record StoredObject(int? Type = null)
{
    /// <summary>For the model's data, which is not stored: the way to it from the model.</summary>
    public string[]? Path { get; init; }

    /// <summary>For an array.</summary>
    public int[]? Lengths { get; init; }

    /// <summary>A string, a site, an array's entries, or else the object's fields by name.</summary>
    public JsonNode? Value { get; init; }

    /// <summary>For a delegate.</summary>
    public StoredCall[]? Calls { get; init; }
}

/// <summary>A method that a delegate calls.</summary>
/// <param name="Type">The type that declares it.</param>
/// <param name="Name">Its name.</param>
/// <param name="Arguments">Its type arguments.</param>
/// <param name="Parameters">The types of its parameters.</param>
/// <param name="Rank">Its place among those that are alike in all that, as the lambdas of one method are.</param>
/// <param name="Target">The object that it is called on.</param>
internal sealed record StoredCall(
    int Type,
    string Name,
    int[] Arguments,
    int[] Parameters,
    int? Rank = null,
    int? Target = null
);
