using Probabilistic.InputOutput;

namespace Probabilistic;

/// <summary>
/// A figure of one or more panels, as SVG. The methods of <see cref="Plots"/> make them from results.
/// </summary>
public sealed partial class Plot
{
    /// <param name="title">Heads the plot in a report.</param>
    /// <param name="panels">Row by row. Null leaves a place empty.</param>
    /// <param name="columns">How many panels make a row.</param>
    /// <param name="notes">Sentences under the panels, on whatever is left out or approximate.</param>
    internal Plot(string title, IEnumerable<Panel?> panels, int columns = 1, IEnumerable<string>? notes = null)
    {
        Title = title;
        Panels = [.. panels];
        Columns = columns;
        Notes = [.. notes ?? []];
    }

    /// <summary>A whole SVG document, in black on white.</summary>
    public string Svg => field ??= Sheet.Draw(this, standalone: true);

    internal string Title { get; }

    internal IReadOnlyList<Panel?> Panels { get; }

    internal int Columns { get; }

    internal IReadOnlyList<string> Notes { get; }

    /// <summary>
    /// Whether each row has one y axis and each column one x axis, so that only the outer panels are labelled.
    /// </summary>
    internal bool SharesAxes { get; init; }

    /// <summary>
    /// Writes <see cref="Svg"/> to a file. An earlier plot is replaced, and any other file only with
    /// <paramref name="overwrite"/>. If saving fails, a file that was there stays as it was.
    /// </summary>
    public void Save(string path, bool overwrite = false) =>
        Markup.Save(path, overwrite, "plot", [".svg"], Sheet.IsSaved, () => Svg);

    /// <summary>
    /// The same plot with the time of each observation, missing ones included, in place of its number.
    /// </summary>
    /// <remarks>
    /// A plot of the ESS takes one time for each step.
    /// </remarks>
    public Plot WithTimes(IEnumerable<double> times, string label = "time") =>
        Retimed([.. times ?? throw new ArgumentNullException(nameof(times))], label, AxisKind.Linear);

    /// <inheritdoc cref="WithTimes(IEnumerable{double}, string)"/>
    public Plot WithTimes(IEnumerable<DateTime> times, string label = "date") =>
        WithTimes(times.Select(time => (DateTime?)time), label);

    /// <inheritdoc cref="WithTimes(IEnumerable{double}, string)"/>
    public Plot WithTimes(IEnumerable<DateTime?> times, string label = "date") =>
        Retimed(
            [.. times.Select(time => time is { } date ? OxyPlot.Axes.DateTimeAxis.ToDouble(date) : double.NaN)],
            label,
            AxisKind.Date
        );

    private Plot Retimed(double[] times, string label, AxisKind kind)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(label);
        RequireInOrder(times);

        Panel[] counting = [.. Panels.OfType<Panel>().Where(panel => panel.X.Ticks is not null)];
        if (counting.Length == 0)
            throw new InvalidOperationException(
                "This plot has no axis that counts observations. "
                    + "WithTimes serves plots such as PlotStates and PlotEss, once each."
            );

        // What lies after the last observation may be given times too.
        bool Fits(Panel panel) =>
            times.Length == panel.X.Ticks
            || (
                times.Length > panel.X.Ticks
                && times.Length <= 1 + Scale.Extent(panel.Marks.SelectMany(mark => mark.X).Concat(panel.X.Covers)).Most
            );
        if (times.Length == 0 || !counting.Any(Fits))
            throw new ArgumentException(WrongCount(times.Length, counting), nameof(times));

        // Between observations and beyond them, the nearest interval sets the pace.
        double TimeAt(double place)
        {
            if (times.Length == 1)
                return times[0] + place;
            var before = (int)Math.Clamp(Math.Floor(place), 0, times.Length - 2);
            return place == before + 1
                ? times[before + 1]
                : times[before] + (place - before) * (times[before + 1] - times[before]);
        }
        Panel Moved(Panel panel) =>
            new(
                new Axis(label, kind) { Covers = [.. panel.X.Covers.Select(TimeAt)] },
                panel.Y,
                [.. panel.Marks.Select(mark => mark with { X = [.. mark.X.Select(TimeAt)] })]
            );
        return new Plot(
            Title,
            Panels.Select(panel => panel is not null && Fits(panel) ? Moved(panel) : panel),
            Columns,
            Notes
        );
    }

    private static void RequireInOrder(double[] times)
    {
        for (var index = 0; index < times.Length; index++)
        {
            var fault =
                !Scale.CanShow(times[index]) ? "missing or infinite"
                : index > 0 && times[index] < times[index - 1] ? "earlier than the one before it"
                : null;
            if (fault is not null)
                throw new ArgumentException(
                    Invariant($"The time at index {index} is {fault}. Give every observation a time, in order."),
                    nameof(times)
                );
        }
    }

    private static string WrongCount(int times, Panel[] counting)
    {
        var ticks = string.Join(" or ", counting.Select(panel => Invariant($"{panel.X.Ticks}")).Distinct());
        return Invariant($"There are {times} times, but the plot has {ticks} {counting[0].X.Label}s. ")
            + "Give one for each, missing ones included.";
    }
}
