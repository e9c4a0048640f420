using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic;

/// <summary>
/// One run through a model: the values of its draws and tracked quantities, by name. It never changes.
/// </summary>
public sealed partial class Trajectory : IImmutable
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
            reports.AddRange(Enumerable.Repeat(new Report(Site.Intern(name), ReportKind.Draw), series.Length));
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
    internal bool IsHandMade { get; init; }

    /// <summary>A copy of the values that a name took, in order.</summary>
    public double[] this[string name] =>
        Layout.PlacesOf(name) is { Length: > 0 } places
            ? [.. places.Select(place => Values[place])]
            : throw Mistakes.UnknownName("name", name, Names);

    /// <summary>The names, each with its number of values.</summary>
    public override string ToString() =>
        $"A path of {Mistakes.List(Names.Select(name => Invariant($"{name} ({Layout.PlacesOf(name).Length})")))}";
}
