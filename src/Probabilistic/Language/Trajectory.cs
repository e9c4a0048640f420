namespace Probabilistic;

/// <summary>
/// One run through a model: the values of its draws and tracked quantities, by name. It never changes.
/// </summary>
[TypeFormatterSource]
public sealed class Trajectory : IImmutable
{
    /// <summary>Makes a path from the values that each name takes, in order.</summary>
    public Trajectory(params IEnumerable<(string Name, double[] Values)> draws)
    {
        List<Report> reports = [];
        List<double> values = [];
        HashSet<string> names = [];
        foreach (var (name, series) in draws)
        {
            if (!names.Add(name))
                throw new ArgumentException(
                    $"'{name}' is given twice. Give each name once, with all its values.",
                    nameof(draws)
                );
            if (!series.All(double.IsFinite))
                throw new ArgumentException(
                    $"'{name}' has a value that is not finite. A path has no gaps.",
                    nameof(draws)
                );
            reports.AddRange(Enumerable.Repeat(new Report(string.Intern(name), ReportKind.Draw), series.Length));
            values.AddRange(series);
        }

        Layout = new Layout([.. reports]);
        Values = [.. values];
        IsHandMade = true;
    }

    internal Trajectory(Layout layout, double[] values)
    {
        Layout = layout;
        Values = values;
    }

    /// <summary>The names, in order of first appearance.</summary>
    public IReadOnlyList<string> Names => Layout.Names;

    internal Layout Layout { get; }

    internal double[] Values { get; }

    /// <summary>
    /// Whether the user wrote it, so that a path that does not fit the model is a mistake rather than another branch.
    /// </summary>
    internal bool IsHandMade { get; }

    /// <summary>A copy of the values that a name took, in order.</summary>
    public double[] this[string name] =>
        Layout.PlacesOf(name) is { Length: > 0 } places
            ? [.. places.Select(place => Values[place])]
            : throw Mistakes.UnknownName("name", name, Names);

    /// <summary>The names, each with its number of values.</summary>
    public override string ToString() =>
        $"A path of {Mistakes.List(Names.Select(name => Invariant($"{name} ({Layout.PlacesOf(name).Length})")))}";
}

internal enum ReportKind
{
    Draw,

    /// <summary>A draw without noise. Its value follows from the others, but it is summarised as a draw is.</summary>
    Assignment,
    Track,
}

internal readonly record struct Report(string Name, ReportKind Kind);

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
