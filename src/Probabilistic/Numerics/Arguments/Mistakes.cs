namespace Probabilistic.Numerics;

/// <summary>Checks on what users pass in, with messages that give the value and what is allowed.</summary>
internal static class Mistakes
{
    public static string List(IEnumerable<string> names)
    {
        const int Most = 30;
        string[] all = [.. names];
        return all.Length == 0
            ? "none"
            : string.Join(", ", all.Take(Most))
                + (all.Length > Most ? Invariant($" and {all.Length - Most} more") : "");
    }

    public static KeyNotFoundException UnknownName(string kind, string name, IEnumerable<string> valid) =>
        new($"There is no {kind} '{name}'. There are: {List(valid)}.");

    public static int AtLeast(int value, int least, [CallerMemberName] string option = "") =>
        value >= least
            ? value
            : throw new ArgumentOutOfRangeException(option, value, Invariant($"{option} must be {least} or more."));

    public static int? AtLeast(int? value, int least, [CallerMemberName] string option = "") =>
        value is { } given ? AtLeast(given, least, option) : null;

    public static double Positive(double value, [CallerMemberName] string option = "") =>
        value > 0 && double.IsFinite(value)
            ? value
            : throw new ArgumentOutOfRangeException(option, value, $"{option} must be a positive number.");

    public static double Share(double value, [CallerMemberName] string option = "") =>
        value is >= 0 and <= 1
            ? value
            : throw new ArgumentOutOfRangeException(option, value, $"{option} must be from 0 to 1.");

    public static T Defined<T>(T value, [CallerMemberName] string option = "")
        where T : struct, Enum =>
        Enum.IsDefined(value)
            ? value
            : throw new ArgumentOutOfRangeException(
                option,
                value,
                $"{option} must be one of: {List(Enum.GetNames<T>())}."
            );

    public static OrderedDictionary<string, double> NamedValues(ReadOnlySpan<(string Name, double Value)> values)
    {
        OrderedDictionary<string, double> named = [];
        foreach (var (name, value) in values)
        {
            if (!double.IsFinite(value))
                throw new ArgumentException(
                    Invariant($"The parameter '{name}' is given the value {value}. It must be finite."),
                    nameof(values)
                );
            if (!named.TryAdd(name, value))
                throw new ArgumentException(
                    $"The parameter '{name}' is given twice. Give each once: {List(named.Keys)}.",
                    nameof(values)
                );
        }

        return named;
    }
}
