namespace Probabilistic.InputOutput;

/// <summary>The plots of a fit's states and random effects.</summary>
internal static class DerivedCharts
{
    private const int MostByDefault = 12;
    private const int MostNamed = 60;

    // The standard errors on each side of a 95% interval.
    private const double Reach = 1.96;

    public static Plot Series(DerivedValueDictionary derived, string[] names)
    {
        ArgumentNullException.ThrowIfNull(derived);
        string[] series = [.. derived.Keys.Where(name => derived[name].Count > 1)];
        var available = names is [] && series.Length > 0 ? series : derived.Keys;
        return Of("Derived quantities", available, names, name =>
            PanelOf(name, "index", derived[name], isSeries: derived[name].Count > 1)
        );
    }

    public static Plot Effects(RecordEffects effects, string[] names)
    {
        ArgumentNullException.ThrowIfNull(effects);
        DerivedValue[] Sorted(string name) =>
            [
                .. effects
                    .Records.Select(record => effects[record, name])
                    .Where(each => !double.IsNaN(each.Value))
                    .OrderBy(each => each.Value),
            ];
        return Of("Effects", effects.Names, names, name =>
            PanelOf(name, "rank of the record", Sorted(name), isSeries: false)
        );
    }

    private static Plot Of(string title, IEnumerable<string> available, string[] names, Func<string, Panel> panel)
    {
        List<string> notes = [];
        var chosen = Plots.Choose("derived value", available, names, names is [] ? MostByDefault : MostNamed, notes);
        return new Plot(title, chosen.Select(panel), notes: notes);
    }

    /// <summary>Values that are no series each have a bar of their own.</summary>
    private static Panel PanelOf(string name, string across, IReadOnlyList<DerivedValue> values, bool isSeries)
    {
        const double HalfWidth = 0.3;

        var places = Mark.Counting(values.Count);
        double[] estimates = [.. values.Select(each => each.Value)];
        double[] edges = isSeries
            ? places
            : [.. places.SelectMany(place => new[] { place - HalfWidth, place + HalfWidth, place + 0.5 })];
        double[] Ends(double side) =>
            [
                .. values
                    .Select(each => each.Value + side * Reach * each.StandardError)
                    .SelectMany(end => isSeries ? [end] : new[] { end, end, double.NaN }),
            ];

        Mark estimate = isSeries ? new Mark.Line(places, estimates) : new Mark.Dots(places, estimates);
        return new Panel(
            new Axis(across, AxisKind.Whole),
            new Axis(name),
            [
                new Mark.Band(edges, Ends(-1), Ends(1)) { Label = "95% interval", Opacity = 0.25 },
                estimate with
                {
                    Label = "estimate",
                },
            ]
        );
    }
}
