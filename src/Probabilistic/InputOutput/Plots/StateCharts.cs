using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.InputOutput;

/// <summary>States with their bands, and the data among them.</summary>
internal sealed class StateCharts(Result result, IReadOnlyDictionary<string, StateSummary> states)
{
    private const int MostByDefault = 12;
    private const int MostNamed = 60;
    private const int MostDotsOnTop = 400;

    private readonly Observations observed = result.Provenance.Observed.Value;
    private readonly List<string> notes = [];
    private readonly string[] drawn = [.. states.Where(state => state.Value.Mean.Count > 0).Select(state => state.Key)];

    public bool IsEmpty => drawn.Length == 0 && observed.Series.Length == 0;

    /// <summary>The central 95% and 50% intervals, and the mean over them.</summary>
    /// <param name="x">Where each value lies.</param>
    /// <param name="mean">The means.</param>
    /// <param name="quantile">The quantiles at one probability.</param>
    /// <param name="ink">The colour.</param>
    /// <param name="prefix">Goes before each entry in the legend.</param>
    public static Mark[] Bands(
        IReadOnlyList<double> x,
        IReadOnlyList<double> mean,
        Func<double, IReadOnlyList<double>> quantile,
        string ink = Inks.Estimate,
        string prefix = ""
    ) =>
        [
            new Mark.Band(x, quantile(0.025), quantile(0.975))
            {
                Label = $"{prefix}95% interval",
                Ink = ink,
                Opacity = 0.2,
            },
            new Mark.Band(x, quantile(0.25), quantile(0.75))
            {
                Label = $"{prefix}50% interval",
                Ink = ink,
                Opacity = 0.35,
            },
            new Mark.Line(x, mean) { Label = $"{prefix}mean", Ink = ink },
        ];

    public static Mark Data(ObservedSeries series, int order = 0) =>
        new Mark.Dots([.. Enumerable.Range(0, series.Values.Length).Select(series.Placement.At)], series.Values)
        {
            Label = order == 0 ? "observed" : $"observed {series.Name}",
            Ink = order == 0 ? Inks.Text : Inks.Chains[1 + (order - 1) % (Inks.Chains.Count - 1)],
            Opacity = IsDense(series) ? 0.5 : 0.8,
        };

    /// <summary>Gives the panels on each clock one range, so that they can be read against each other.</summary>
    public static IEnumerable<Panel> Aligned(IReadOnlyList<Panel> panels)
    {
        var extents = panels
            .GroupBy(panel => (panel.X.Label, panel.X.Ticks))
            .ToDictionary(
                clock => clock.Key,
                clock => Scale.Extent(clock.SelectMany(panel => panel.Marks).SelectMany(mark => mark.X))
            );
        return panels.Select(panel =>
        {
            var (least, most) = extents[(panel.X.Label, panel.X.Ticks)];
            return panel with { X = panel.X with { Covers = [least, most] } };
        });
    }

    public Plot Named(string[] names)
    {
        ArgumentNullException.ThrowIfNull(names);
        var available = names.Length > 0 ? drawn.Union(observed.Series.Select(series => series.Name)) : ByDefault();
        var chosen = Plots.Choose(
            "state or observation",
            available,
            names,
            names.Length > 0 ? MostNamed : MostByDefault,
            notes
        );
        if (drawn.Length == 0 && result is Posterior { Paths.Count: 0 })
            notes.Add("No paths were kept, so there are no states. Raise PathMemory to see them.");
        if (observed is { Series.Length: 0, States.Count: 0 })
            notes.Add("No data is shown: the model observes none, or its data has changed since the run.");

        return Of([.. chosen.SelectMany(name => PanelsOf(name, chosen))]);
    }

    public Plot Paired(string state, string data)
    {
        if (!drawn.Contains(state))
            throw Mistakes.UnknownName("state", state, drawn);
        var series = Array.Find(observed.Series, series => series.Name == data)
            ?? throw Mistakes.UnknownName("observation", data, observed.Series.Select(series => series.Name));
        if (PlacementOf(state)?.Ticks != series.Placement.Ticks)
            throw new ArgumentException(
                $"The values of '{state}' do not keep step with the observations of '{data}'. "
                    + "PlotStates gives each a panel of its own.",
                nameof(data)
            );
        return Of([StatePanel(state, [series])]);
    }

    /// <summary>So many dots would hide a state, so they go faintly beneath it.</summary>
    private static bool IsDense(ObservedSeries series) => series.Values.Length > MostDotsOnTop;

    private static StateSummary Twice(StateSummary once) =>
        new([.. once.Mean, .. once.Mean], [.. once.Sd, .. once.Sd], probability =>
            [.. once.Quantile(probability), .. once.Quantile(probability)]
        );

    /// <summary>
    /// What shows the data comes first. A state that is drawn once is no series, and would take a panel for one point.
    /// </summary>
    private IEnumerable<string> ByDefault()
    {
        string[] withData =
        [
            .. observed.Series.Select(series => IsOverState(series) ? series.State! : series.Name).Distinct(),
        ];
        string[] single = [.. drawn.Except(withData).Where(name => states[name].Mean.Count == 1)];
        if (drawn.All(name => states[name].Mean.Count == 1))
            return withData.Union(drawn);
        if (single.Length > 0)
        {
            var more = single.Length > 5 ? Invariant($" and {single.Length - 5} more") : "";
            notes.Add($"Not shown, having one value only: {string.Join(", ", single.Take(5))}{more}.");
        }
        return withData.Union(Equations.WithoutValuesOnTheWay(drawn).Except(single));
    }

    private Plot Of(Panel[] panels) =>
        new(drawn.Length == 0 ? "Data" : "States", Aligned(panels), notes: notes.Distinct());

    private List<Panel> PanelsOf(string name, string[] chosen)
    {
        // One name can be both a state and an observation, and those need not share a scale.
        var apart = observed.Series.Where(series =>
            series.Name == name && !(IsOverState(series) && chosen.Contains(series.State))
        );
        List<Panel> panels = [.. apart.Select(DataPanel)];
        if (drawn.Contains(name))
        {
            var over = observed.Series.Where(series => series.State == name && IsOverState(series));
            panels.Add(StatePanel(name, [.. over]));
        }
        return panels;
    }

    private bool IsOverState(ObservedSeries series) =>
        series.State is { } state && drawn.Contains(state) && PlacementOf(state)?.Ticks == series.Placement.Ticks;

    /// <summary>A filter that stopped early has the first of the values only.</summary>
    private Placement? PlacementOf(string state) =>
        observed.States.GetValueOrDefault(state) is { } placement && states[state].Mean.Count <= placement.Count
            ? placement
            : null;

    private Panel DataPanel(ObservedSeries series)
    {
        if (series.Values.All(double.IsNaN))
            notes.Add($"Every observation of {series.Name} is missing.");
        return new(Axis.Clock(series.Placement.Ticks), new Axis(series.Name), [Data(series)]);
    }

    private Panel StatePanel(string name, ObservedSeries[] data)
    {
        var summary = states[name];
        var placement = PlacementOf(name);
        var x = placement is null
            ? Mark.Counting(summary.Mean.Count)
            : [.. Enumerable.Range(0, summary.Mean.Count).Select(placement.At)];

        // A value that is drawn once holds for all the observations of it.
        if (placement is { Count: 1, Ticks: > 1 } && data.Length > 0)
        {
            x = [0, placement.Ticks - 1];
            summary = Twice(summary);
        }

        // All panels share the legend, so it can name the data only where there is one series.
        var label =
            data is [var only] && only.Name != name && observed.Series.Length > 1 ? $"{name}, with {only.Name}" : name;
        Mark[] dots =
        [
            .. data.Select(
                (series, order) =>
                    observed.Series.Length == 1
                        ? Data(series) with
                        {
                            Label = $"observed {series.Name}",
                        }
                        : Data(series, data.Length == 1 ? 0 : order + 1)
            ),
        ];
        return new Panel(
            placement is null ? Axis.Clock(x.Length, "draw") : Axis.Clock(placement.Ticks),
            new Axis(label),
            data.Any(IsDense) ? [.. dots, .. Spread(x, summary)] : [.. Spread(x, summary), .. dots]
        );
    }

    private Mark[] Spread(double[] x, StateSummary summary)
    {
        if (result is not FilterResult { IsComplete: false })
            return Bands(x, summary.Mean, summary.Quantile);
        notes.Add("The filter was cancelled, so it has no quantiles.");
        double[] Offset(double sds) => [.. summary.Mean.Zip(summary.Sd, (mean, sd) => mean + sds * sd)];
        return
        [
            new Mark.Band(x, Offset(-2), Offset(2)) { Label = "mean ± 2 sd", Opacity = 0.2 },
            new Mark.Line(x, summary.Mean) { Label = "mean" },
        ];
    }
}
