namespace Probabilistic.InputOutput;

/// <summary>What a notebook shows for the value of a cell.</summary>
/// <param name="Text">For a terminal.</param>
/// <param name="WithPlots">The HTML.</param>
/// <param name="WithoutPlots">What is left of it if the plots cannot be made.</param>
internal sealed record CellOutput(string Text, Func<string> WithPlots, Func<string>? WithoutPlots = null)
{
    private const int MostRows = 10;
    private const int MostColumns = 30;
    private const int MostPanels = 12;

    public static CellOutput Of(object value) =>
        value switch
        {
            Result result => new(
                result.ToString(),
                () => Html.Fragment(result),
                () => Html.Fragment(result, withPlots: false)
            ),
            Plot plot => new($"Plot: {plot.Title}", () => Html.Fragment(plot)),
            Profile profile => new(profile.ToString(), () => Html.Fragment(profile)),
            ModelComparison ranking => new(ranking.ToString(), () => Html.Fragment(ranking)),
            Dataset table => Of(table),
            Trajectory path => Of(path),
            Marginal marginal => Of(marginal),
            Estimate estimate => Of(estimate),
            StateSummary state => Of(state),
            DerivedValueDictionary derived => Preview(derived.Headline, [.. derived.Rows], () =>
                derived.Count == 0 ? null : derived.Plot()
            ),
            RecordEffects effects => Preview(
                Counted(effects.Records.Count, "record", MostRows),
                [.. effects.Rows.Take(1 + MostRows)],
                () => effects.Names.Count == 0 ? null : effects.Plot()
            ),
            _ => throw new ArgumentException($"A notebook has no view of a {value.GetType().Name}.", nameof(value)),
        };

    /// <summary>
    /// A filter's bands come from running it again, and a later cell may have changed its data. The figures still
    /// stand.
    /// </summary>
    public string ToHtml()
    {
        try
        {
            return WithPlots();
        }
        catch (Exception cause) when (cause is ModelException or InvalidOperationException && WithoutPlots is not null)
        {
            return WithoutPlots() + Paragraph($"No plot is shown. {cause.Message}");
        }
    }

    /// <summary>Cells as they were written, since a column need not hold numbers.</summary>
    private static CellOutput Of(Dataset table)
    {
        var columns = table.Columns;
        var count = columns.Count == 0 ? 0 : columns.Max(column => column.Count);
        var shown = columns.Take(MostColumns).Select(column => (column.Name, Cells: column.Cells())).ToArray();
        List<string[]> rows =
        [
            ["index", .. shown.Select(column => column.Name)],
        ];
        for (var index = 0; index < Math.Min(count, MostRows); index++)
            rows.Add([
                Invariant($"{index}"),
                .. shown.Select(column => column.Cells.MoveNext() ? Cell.Shown(column.Cells.Current) : ""),
            ]);
        return Preview(
            $"{Counted(count, "row", MostRows)}, {Counted(columns.Count, "column", MostColumns)}",
            rows,
            () => null
        );
    }

    private static CellOutput Of(Trajectory path)
    {
        (string Name, double[] Values)[] all = [.. path.Names.Select(name => (name, path[name]))];
        var rows = all.Take(MostColumns)
            .Select(one =>
                Row(one.Name, one.Values.Length, one.Values[0], one.Values[^1], one.Values.Min(), one.Values.Max())
            );
        Panel[] panels =
        [
            .. all.Where(one => one.Values.Length > 1)
                .Take(MostPanels)
                .Select(one => Series("index", one.Name, one.Values)),
        ];
        return Preview(
            $"One run, {Counted(all.Length, "name", MostColumns)}",
            [
                ["name", "values", "first", "last", "least", "most"],
                .. rows,
            ],
            () => panels.Length == 0 ? null : new Plot("Values", panels, columns: panels.Length > 2 ? 2 : 1)
        );
    }

    private static CellOutput Of(Marginal marginal) =>
        Preview(
            $"{Counted(marginal.Draws.Count, "draw")} from {Counted(marginal.Chains.Count, "chain")}",
            [
                ["", "mean", "sd", "5%", "median", "95%", "ESS", "R-hat"],
                [
                    .. Row(
                        "value",
                        marginal.Mean,
                        marginal.Sd,
                        marginal.Quantile(0.05),
                        marginal.Quantile(0.5),
                        marginal.Quantile(0.95),
                        Math.Round(marginal.Ess)
                    ),
                    double.IsNaN(marginal.RHat) ? "-" : Invariant($"{marginal.RHat:F3}"),
                ],
            ],
            () => new Plot("Posterior", [new Histogram("value", marginal.Draws, marginal.PriorDraws).Panel])
        );

    private static CellOutput Of(Estimate estimate) =>
        Preview(
            $"After {Counted(Math.Max(estimate.Course.Count - 1, 0), "iteration")}",
            [
                ["", "estimate", "std. error"],
                Row("value", estimate.Value, estimate.StandardError),
            ],
            () =>
                estimate.Course.Count < 2
                    ? null
                    : new Plot("Course of the fit", [Series("iteration", "value", estimate.Course)])
        );

    private static CellOutput Of(StateSummary state)
    {
        var count = state.Mean.Count;
        var rows = Enumerable
            .Range(0, Math.Min(count, MostRows))
            .Select(index => Row(Invariant($"{index}"), state.Mean[index], state.Sd[index]));

        Plot? Draw()
        {
            if (count < 2)
                return null;
            var bands = StateCharts.Bands(Mark.Counting(count), state.Mean, state.Quantile);
            return new Plot("State", [new Panel(new Axis("index", AxisKind.Whole), new Axis("value"), bands)]);
        }

        string[] header = ["index", "mean", "sd"];
        return Preview(Counted(count, "value", MostRows), [header, .. rows], Draw);
    }

    private static CellOutput Preview(string headline, IReadOnlyList<string[]> rows, Func<Plot?> plot)
    {
        string Figures() => Paragraph(headline) + Html.Table(rows);
        return new(
            string.Join('\n', rows.Select(row => string.Join('\t', row)).Prepend(headline)),
            () => Figures() + (plot() is { } drawn ? Html.Fragment(drawn) : ""),
            Figures
        );
    }

    private static Panel Series(string along, string name, IReadOnlyList<double> values) =>
        new(
            new Axis(along, AxisKind.Whole),
            new Axis(name),
            [new Mark.Line(Mark.Counting(values.Count), values, Width: 1.2)]
        );

    private static string[] Row(string name, params double[] values) => [name, .. values.Select(Result.Figure)];

    private static string Counted(int count, string noun, int mostShown = int.MaxValue) =>
        Invariant($"{count:N0} {noun}{(count == 1 ? "" : "s")}")
        + (count > mostShown ? Invariant($" (the first {mostShown} are listed)") : "");

    private static string Paragraph(string text) => $"<p>{Markup.Escape(text)}</p>\n";
}
