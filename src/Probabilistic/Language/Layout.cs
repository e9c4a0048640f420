namespace Probabilistic.Language;

internal enum ReportKind
{
    Draw,

    /// <summary>A draw without noise. Its value follows from the others, but it is summarised as a draw is.</summary>
    Assignment,
    Track,
}

internal readonly record struct Report(string Name, ReportKind Kind)
{
    /// <summary>Null for a checkpoint that leaves no value in a path.</summary>
    public static Report? Of(Checkpoint checkpoint) =>
        checkpoint switch
        {
            Checkpoint.Sample { Distribution.IsAssignment: true } => new Report(checkpoint.Name, ReportKind.Assignment),
            Checkpoint.Sample => new Report(checkpoint.Name, ReportKind.Draw),
            Checkpoint.Track => new Report(checkpoint.Name, ReportKind.Track),
            _ => null,
        };
}

/// <summary>What each value of a path is. Paths through one recording share theirs.</summary>
internal sealed class Layout(Report[] reports) : IImmutable
{
    private readonly Lazy<OrderedDictionary<string, int[]>> places = new(() =>
        new(
            reports
                .Index()
                .GroupBy(entry => entry.Item.Name)
                .Select(group => KeyValuePair.Create(group.Key, group.Select(entry => entry.Index).ToArray()))
        )
    );

    public Report[] Reports { get; } = reports;

    public IReadOnlyList<string> Names => places.Value.Keys;

    /// <summary>
    /// Whether some values follow from the draws, and so go stale when a path is spliced or a parameter moves.
    /// </summary>
    public bool HasDerived { get; } = reports.Any(report => report.Kind != ReportKind.Draw);

    public int[] PlacesOf(string name) => places.Value.GetValueOrDefault(name, []);

    public bool Matches(Layout other) => this == other || Reports.AsSpan().SequenceEqual(other.Reports);
}
