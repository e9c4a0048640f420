namespace Probabilistic.Modelling;

internal enum ReportKind
{
    Draw,

    /// <summary>A draw without noise. Its value follows from the others, but it is summarised as a draw is.</summary>
    Assignment,
    Track,
}

internal readonly record struct Report(string Name, ReportKind Kind, bool IsAngle = false)
{
    /// <summary>Null for a checkpoint that leaves no value in a path.</summary>
    public static Report? Of(Checkpoint checkpoint) =>
        checkpoint switch
        {
            Checkpoint.Sample draw => Of(draw),
            Checkpoint.Track track => Of(track),
            _ => null,
        };

    public static Report Of(Checkpoint.Track track) => new(track.Name, ReportKind.Track, track.Value.IsAngle);

    public static Report Of(Checkpoint.Sample draw) =>
        new(
            draw.Name,
            draw.Distribution.IsAssignment ? ReportKind.Assignment : ReportKind.Draw,
            draw.Distribution.IsAngle
        );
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

    /// <summary>A tracked angle may begin as a plain number, such as the heading that a model starts from.</summary>
    public bool IsAngle(string name) =>
        PlacesOf(name)
            .Select(place => Reports[place].IsAngle)
            .SkipWhile(isAngle => !isAngle)
            .DefaultIfEmpty()
            .All(isAngle => isAngle);

    public bool Matches(Layout other) => this == other || Reports.AsSpan().SequenceEqual(other.Reports);

    /// <summary>
    /// The same draws as a path of this layout, or null if the path has other draws. Assignments and tracked values
    /// play no part in a path's density, so a branch on a parameter may add or drop them. They are 0 until the path is
    /// refreshed.
    /// </summary>
    public Trajectory? Conform(Trajectory path)
    {
        if (Matches(path.Layout))
            return path;
        var values = new double[Reports.Length];
        var given = new PathReader(path);
        foreach (var (place, report) in Reports.Index())
            if (report.Kind == ReportKind.Draw && !given.TryNext(report.Name, out values[place]))
                return null;
        return given.IsSpent ? new Trajectory(this, values) : null;
    }
}
