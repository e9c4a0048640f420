using Probabilistic.InputOutput;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic;

public static partial class Predictions
{
    private const int MostPanels = 12;
    private const int MostNamedPanels = 60;

    /// <summary>
    /// The mean and the central 50% and 95% intervals of each observation, over its data, and of each state. Without
    /// names, all that fit are shown.
    /// </summary>
    public static Plot PlotBands(this Prediction prediction, params string[] names)
    {
        ArgumentNullException.ThrowIfNull(prediction);
        List<string> notes = [];
        var series = prediction.Series.OrderByDescending(one => one.IsObserved).ToDictionary(one => one.Name);
        ArgumentNullException.ThrowIfNull(names);
        var isNamed = names.Length > 0;
        var chosen = Plots.Choose(
            "state or observation",
            isNamed ? series.Keys : Equations.WithoutValuesOnTheWay(series.Keys),
            names,
            isNamed ? MostNamedPanels : MostPanels,
            notes
        );
        return new Plot(
            "Predictions",
            StateCharts.Aligned([.. chosen.Select(name => BandPanel(prediction, series[name]))]),
            notes: notes
        );
    }

    /// <summary>
    /// Each observation's residuals in order, with the outliers marked, and lines that 90% should lie between.
    /// </summary>
    public static Plot PlotResiduals(this PredictiveCheck check, params string[] names)
    {
        ArgumentNullException.ThrowIfNull(check);
        List<string> notes = [];
        var chosen = Plots.Choose(
            "observation",
            check.Observations.Keys,
            names,
            names?.Length > 0 ? MostNamedPanels : MostPanels,
            notes
        );
        return new Plot(
            "One-step residuals",
            chosen.Select(name => ResidualPanel(name, check.Observations[name])),
            notes: notes
        );
    }

    /// <summary>
    /// Each observation's readings with its free run, and beneath that the errors of all predictions.
    /// </summary>
    public static Plot PlotOutputs(this Validation validation, params string[] names)
    {
        ArgumentNullException.ThrowIfNull(validation);
        List<string> notes = [];
        var most = (names?.Length > 0 ? MostNamedPanels : MostPanels) / 2;
        var chosen = Plots.Choose("observation", validation.Outputs.Keys, names!, most, notes);
        var series = validation.Series.ToDictionary(one => one.Name);
        return new Plot("Validation", chosen.SelectMany(name => OutputPanels(series[name])), notes: notes);
    }

    private static Panel[] OutputPanels(ValidatedSeries series)
    {
        var x = Mark.Counting(series.Readings.Length);
        Mark Errors(double[] predictions, string label, int ink) =>
            new Mark.Line(x, [.. predictions.Zip(series.Readings, (predicted, read) => predicted - read)], Width: 1.2)
            {
                Label = label,
                Ink = Inks.Chains[ink % Inks.Chains.Count],
            };
        Mark[] outputs =
        [
            new Mark.Dots(x, series.Readings) { Label = "observed", Ink = Inks.Faint },
            new Mark.Line(x, series.FreeRun) { Label = "free run" },
        ];
        Mark[] errors =
        [
            Errors(series.FreeRun, "free run", 0),
            .. series
                .Ahead.Where(ahead => !ahead.Values.SequenceEqual(series.FreeRun))
                .Select((ahead, index) => Errors(ahead.Values, Invariant($"{ahead.Steps} ahead"), index + 1)),
        ];
        var clock = Axis.Clock(x.Length) with { Covers = [0, x.Length - 1] };
        return [new(clock, new Axis(series.Name), outputs), new(clock, new Axis($"error in {series.Name}"), errors)];
    }

    private static Panel BandPanel(Prediction prediction, PredictedSeries series)
    {
        var observed = prediction.Provenance.Observed.Value;
        var summary = (series.IsObserved ? prediction.Observations : prediction.States)[series.Name];
        var data = Array.Find(observed.Series, one => (series.IsObserved ? one.Name : one.State) == series.Name);
        var placement = series.IsObserved ? data?.Placement : observed.States.GetValueOrDefault(series.Name);
        if (placement?.Count < series.First + summary.Mean.Count)
            placement = null;

        double[] x =
        [
            .. Enumerable.Range(series.First, summary.Mean.Count).Select(index => placement?.At(index) ?? index),
        ];
        List<Mark> marks = [.. StateCharts.Bands(x, summary.Mean, summary.Quantile, prefix: "predicted ")];
        if (
            data is not null
            && data.Values.Any(double.IsFinite)
            && (series.IsObserved || data.Placement.Ticks == placement?.Ticks)
        )
            marks.Add(StateCharts.Data(data));
        var axis = placement is not null
            ? Axis.Clock(placement.Ticks)
            : Axis.Clock(series.First + x.Length, series.IsObserved ? "observation" : "draw");
        return new Panel(axis, new Axis(series.Name), marks);
    }

    private static Panel ResidualPanel(string name, ObservationCheck check)
    {
        var edge = Special.NormalQuantile(0.95);
        List<Mark> marks =
        [
            new Mark.Rules([], [-edge, edge]) { Label = "90% interval", Ink = Inks.Faint },
            new Mark.Dots(Mark.Counting(check.Residuals.Count), check.Residuals) { Label = "residual" },
        ];
        if (check.Outliers.Count > 0)
            marks.Add(
                new Mark.Rules([.. check.Outliers.Select(index => (double)index)], [])
                {
                    Label = "outlier",
                    Ink = Inks.Accent,
                }
            );
        return new Panel(
            Axis.Clock(check.Residuals.Count),
            new Axis($"residual of {name}") { Covers = [-3, 3] },
            marks
        );
    }
}
