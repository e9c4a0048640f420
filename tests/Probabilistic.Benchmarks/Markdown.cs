namespace Probabilistic.Benchmarks;

/// <summary>Prints each row as soon as it has been measured.</summary>
internal static class Markdown
{
    public static void Table(string title, params string[] headings)
    {
        Console.WriteLine($"\n### {title}\n");
        Row(headings);
        Console.WriteLine(string.Concat(headings.Select(_ => "|---")) + "|");
    }

    public static void Row(params IEnumerable<object> cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");
}
