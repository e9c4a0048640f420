using System.Text.RegularExpressions;

namespace Probabilistic.Engine;

/// <summary>The names that the compiler gives to iterators, closures and their members.</summary>
internal static partial class CompilerNames
{
    /// <summary>A name without the compiler's numbers, which change when other code is added.</summary>
    public static string Unnumbered(string name) => Numbers().Replace(name, "");

    /// <summary>Whether a field only keeps a lambda, or tells an iterator which thread made it.</summary>
    public static bool IsBookkeeping(string field) =>
        field.StartsWith("<>9", StringComparison.Ordinal) || field is "<>l__initialThreadId" or "_threadId";

    [GeneratedRegex(@"(?<=>[bcd59]__|DisplayClass|AnonymousType|<>8__locals|\|)[\d_]+")]
    private static partial Regex Numbers();
}
