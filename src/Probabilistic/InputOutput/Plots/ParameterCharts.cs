using Probabilistic.Numerics;

namespace Probabilistic.InputOutput;

/// <summary>The plots that have a panel for each parameter, or for each pair.</summary>
internal static class ParameterCharts
{
    private const int MostPanels = 60;
    private const int PairsByDefault = 6;
    private const int MostPairs = 10;
    private const int DotsInPairs = 1000;
    private const int ShortestLags = 20;
    private const int LongestLags = 500;

    public static Plot Traces(Posterior posterior, string[] names)
    {
        var chains = posterior.Record.Chains;
        var isLabelled = chains.Length <= Inks.Chains.Count;
        var draws = Mark.Counting(chains.Max(chain => chain.Kept));
        return Each(
            "Traces",
            posterior.Parameters,
            names,
            widest: 2,
            isLabelled ? [] : [Invariant($"There are {chains.Length} chains, so colours repeat.")],
            (name, marginal) =>
                new Panel(
                    new Axis("draw", AxisKind.Whole),
                    Axis.For(name, marginal.Draws),
                    [
                        .. marginal.Chains.Select(
                            (chain, index) =>
                                new Mark.Line(new ArraySegment<double>(draws, 0, chain.Count), chain, Width: 1)
                                {
                                    Label = isLabelled ? Invariant($"chain {chains[index].Index}") : null,
                                    Ink = Inks.Chains[index % Inks.Chains.Count],
                                    Opacity = chains.Length == 1 ? 1 : 0.7,
                                }
                        ),
                    ]
                )
        );
    }

    public static Plot Marginals(Posterior posterior, string[] names)
    {
        List<string> notes = [];
        List<string> withoutPrior = [];
        List<string> cut = [];
        List<Panel> panels = [];
        foreach (var name in Plots.Choose("parameter", posterior.Parameters.Keys, names, MostPanels, notes))
        {
            var marginal = posterior.Parameters[name];
            var histogram = new Histogram(name, marginal.Draws, marginal.PriorDraws);
            if (marginal.PriorDraws.Length == 0)
                withoutPrior.Add(name);
            if (histogram.ShareOutside > 0.01)
                cut.Add(Invariant($"{100 * histogram.ShareOutside:F0}% of {name}"));
            panels.Add(histogram.Panel);
        }

        if (withoutPrior.Count > 0)
            notes.Add(
                withoutPrior.Count == panels.Count
                    ? "No prior is shown: the model has no proper prior to draw from."
                    : $"There is no proper prior to show for {Mistakes.List(withoutPrior)}."
            );
        if (cut.Count > 0)
            notes.Add($"Draws far out in the tails are in no bar: {Mistakes.List(cut)}.");
        return new Plot(
            withoutPrior.Count == panels.Count ? "Posterior" : "Posterior against prior",
            panels,
            ColumnsFor(panels.Count, widest: 3),
            notes
        );
    }

    public static Plot Pairs(Posterior posterior, string[] names)
    {
        List<string> notes = [];
        var chosen = Plots.Choose(
            "parameter",
            posterior.Parameters.Keys,
            names,
            names?.Length > 0 ? MostPairs : PairsByDefault,
            notes
        );
        if (chosen.Length < 2)
            throw new InvalidOperationException(
                $"Pairs take two parameters or more, and there is only '{chosen[0]}'. PlotMarginals shows one."
            );
        var total = posterior.Parameters[chosen[0]].Draws.Count;
        var count = Math.Min(total, chosen.Length > 4 ? DotsInPairs / 2 : DotsInPairs);
        if (count < total)
            notes.Add(Invariant($"{count:N0} evenly spaced draws of {total:N0} are shown."));

        double[][] draws =
        [
            .. chosen.Select(name =>
                Enumerable
                    .Range(0, count)
                    .Select(index => posterior.Parameters[name].Draws[(int)((long)index * total / count)])
                    .ToArray()
            ),
        ];
        var panels =
            from row in Enumerable.Range(1, chosen.Length - 1)
            from column in Enumerable.Range(0, chosen.Length - 1)
            select column >= row
                ? null
                : new Panel(
                    Axis.For(chosen[column], draws[column]),
                    Axis.For(chosen[row], draws[row]),
                    [new Mark.Dots(draws[column], draws[row]) { Opacity = count > 100 ? 0.4 : 0.8 }]
                );
        return new Plot("Pairs", panels, chosen.Length - 1, notes) { SharesAxes = chosen.Length > 2 };
    }

    public static Plot Autocorrelation(Posterior posterior, string[] names) =>
        Each("Autocorrelation", posterior.Parameters, names, widest: 3, [], (name, marginal) =>
        {
            var all = marginal.Autocorrelation(LongestLags);
            var gone = Array.FindIndex(all, value => value < 0.05);
            double[] shown = [.. all.Take(1 + (gone < 0 ? LongestLags : Math.Max(ShortestLags, 2 * gone)))];
            var lags = Mark.Counting(shown.Length);
            return new Panel(
                new Axis("lag", AxisKind.Whole),
                new Axis($"autocorrelation of {name}") { Covers = [0, 1] },
                [new Mark.Rules([], [0]) { Ink = Inks.Faint }, new Mark.Line(lags, shown)]
            );
        });

    public static Plot Course(Fit fit, string[] names) =>
        Each("Course of the fit", fit.Parameters, names, widest: 2, [], (name, estimate) =>
            new Panel(
                new Axis("iteration", AxisKind.Whole),
                Axis.For(name, [.. estimate.Course, estimate.Value]),
                [
                    new Mark.Line(Mark.Counting(estimate.Course.Count), estimate.Course, Width: 1.2)
                    {
                        Label = "value",
                    },
                    new Mark.Rules([], [estimate.Value]) { Label = "estimate", Ink = Inks.Accent },
                ]
            )
        );

    public static Plot Profile(Profile profile)
    {
        var values = profile.Values;
        var heights = profile.LogLikelihoods;
        var root = Special.NormalQuantile(0.5 + profile.Level / 2);
        var level = Invariant($"{100 * profile.Level:G4}%");
        double[] ends =
        [
            .. ((double[])[profile.Lower, profile.Upper]).Where(end => end >= values[0] && end <= values[^1]),
        ];
        List<Mark> marks =
        [
            new Mark.Line(values, heights) { Label = "profile" },
            new Mark.Dots(values, heights),
            new Mark.Rules([], [Scale.Extent(heights).Most - 0.5 * root * root])
            {
                Label = $"{level} threshold",
                Ink = Inks.Faint,
            },
        ];
        if (ends.Length > 0)
            marks.Add(new Mark.Rules(ends, []) { Label = $"{level} interval", Ink = Inks.Accent });
        var openSides = ends.Length == 0 ? "either side" : "one side";
        var note =
            $"The profile did not fall to the threshold on {openSides}, "
            + "so the interval runs to the parameter's bound there.";
        var panel = new Panel(Axis.For(profile.Name, values), new Axis("profile log-likelihood"), marks);
        return new Plot($"Profile of {profile.Name}", [panel], notes: ends.Length == 2 ? [] : [note]);
    }

    private static Plot Each<T>(
        string title,
        IReadOnlyDictionary<string, T> parameters,
        string[] names,
        int widest,
        List<string> notes,
        Func<string, T, Panel> panel
    )
    {
        var chosen = Plots.Choose("parameter", parameters.Keys, names, MostPanels, notes);
        return new Plot(
            title,
            chosen.Select(name => panel(name, parameters[name])),
            ColumnsFor(chosen.Length, widest),
            notes
        );
    }

    private static int ColumnsFor(int panels, int widest) => panels == 4 ? 2 : Math.Min(panels, widest);
}
