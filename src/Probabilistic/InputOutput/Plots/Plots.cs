using Probabilistic.InputOutput;
using Probabilistic.Numerics;

namespace Probabilistic;

/// <summary>Plots of results. Each shows the names that it is given, or without any, all that fit.</summary>
/// <remarks>
/// A plot of states shows up to 12 names by default, and a plot of parameters 60. Up to 60 may be named. A note under
/// the panels tells of names that did not fit, thinned points and infinite values. Long lines keep the extremes within
/// each pixel, and NaN leaves a gap. Parameters that span orders of magnitude get a log axis.
/// </remarks>
public static class Plots
{
    /// <summary>
    /// Each state's mean, with its central 50% and 95% intervals. Data lies over the state that its sensor is centred
    /// on, and other data has a panel of its own. The names may be of states or of observations.
    /// </summary>
    /// <remarks>
    /// <para>
    /// A sensor is centred on a state as in <c>Normal(level, sd)</c>, <c>Poisson(level)</c> or
    /// <c>LogNormal(Log(level), sd)</c>, but not <c>Normal(gain * level, sd)</c>. Your own distribution needs a
    /// <see cref="Distribution.Center"/>. An observed value that depends on a draw or a parameter is not shown, nor is
    /// data that has changed since the run.
    /// </para>
    /// <para>
    /// A draw lies at the observation that follows it. The steps within an equation, and a state that is drawn once
    /// beside longer ones, are shown only if named. A cancelled filter shows the mean ± 2 sd.
    /// </para>
    /// </remarks>
    public static Plot PlotStates(this FilterResult result, params string[] names) =>
        new StateCharts(result, result.States).Named(names);

    /// <inheritdoc cref="PlotStates(FilterResult, string[])"/>
    public static Plot PlotStates(this Posterior result, params string[] names) =>
        new StateCharts(result, result.States).Named(names);

    /// <summary>
    /// One state, with the observations named <paramref name="data"/> in its panel, whatever their sensor is centred
    /// on.
    /// </summary>
    public static Plot PlotStateWithData(this FilterResult result, string state, string data) =>
        new StateCharts(result, result.States).Paired(state, data);

    /// <inheritdoc cref="PlotStateWithData(FilterResult, string, string)"/>
    public static Plot PlotStateWithData(this Posterior result, string state, string data) =>
        new StateCharts(result, result.States).Paired(state, data);

    /// <summary>The effective sample size after each step's observations.</summary>
    public static Plot PlotEss(this FilterResult result)
    {
        var ess = result.EssByStep;
        if (ess.Count == 0)
            throw new InvalidOperationException(
                $"This result ({result.Method}) has no ESS, which takes particles and observations. "
                    + "PlotStates shows its states."
            );
        List<Mark> marks = [new Mark.Line(Mark.Counting(ess.Count), ess, Width: 1.2)];
        if (result.FailedStep is { } failed)
            marks.Add(new Mark.Rules([failed], []) { Label = "every particle died", Ink = Inks.Accent });
        return new Plot(
            "Effective sample size",
            [new Panel(Axis.Clock(ess.Count, "step"), new Axis("effective sample size") { Covers = [0, 1] }, marks)]
        );
    }

    /// <summary>Each chain's kept draws, in order.</summary>
    public static Plot PlotTraces(this Posterior result, params string[] names) =>
        ParameterCharts.Traces(result, names);

    /// <summary>A histogram of each parameter's draws, over one of draws from its prior.</summary>
    /// <remarks>
    /// An improper prior is left out, and so is one that depends on it.
    /// </remarks>
    public static Plot PlotMarginals(this Posterior result, params string[] names) =>
        ParameterCharts.Marginals(result, names);

    /// <summary>
    /// The draws of each parameter against those of each other one: of the first six, or of up to ten that are named.
    /// </summary>
    public static Plot PlotPairs(this Posterior result, params string[] names) => ParameterCharts.Pairs(result, names);

    /// <summary>Each parameter's autocorrelation within chains, as far as it takes to die away.</summary>
    public static Plot PlotAutocorrelation(this Posterior result, params string[] names) =>
        ParameterCharts.Autocorrelation(result, names);

    /// <summary>Each parameter's value after each iteration, and its estimate.</summary>
    public static Plot PlotCourse(this Fit result, params string[] names) => ParameterCharts.Course(result, names);

    /// <summary>Each series of estimates, with its 95% interval. Names with one value are shown only if they are named, or alone.</summary>
    public static Plot Plot(this DerivedValueDictionary derived, params string[] names) =>
        DerivedCharts.Series(derived, names);

    /// <summary>Each effect's estimates in rising order, with their 95% intervals: a caterpillar plot.</summary>
    public static Plot Plot(this RecordEffects effects, params string[] names) => DerivedCharts.Effects(effects, names);

    /// <summary>Each candidate term's probability of belonging.</summary>
    public static Plot Plot(this TermSelection selection) => TermCharts.Probabilities(selection);

    /// <summary>The profile, the height that defines its interval, and the interval's ends.</summary>
    public static Plot Plot(this Profile profile) => ParameterCharts.Profile(profile);

    /// <summary>Every plot that the result has something for.</summary>
    internal static IEnumerable<Plot> Of(Result result)
    {
        if (result is Prediction { Series.Length: > 0 } prediction)
            yield return prediction.PlotBands();
        if (result is PredictiveCheck check)
            yield return check.PlotResiduals();
        if (result is Validation validation)
            yield return validation.PlotOutputs();
        if (result is TermSelection selection)
            yield return selection.Plot();
        if (result is Fit { Parameters.Count: > 0 } fit)
            yield return fit.PlotCourse();
        if (result is Posterior { Parameters.Count: > 0 } drawn)
        {
            yield return drawn.PlotMarginals();
            yield return drawn.PlotTraces();
            yield return drawn.PlotAutocorrelation();
            if (drawn.Parameters.Count > 1)
                yield return drawn.PlotPairs();
        }

        var states = (result as FilterResult)?.States ?? (result as Posterior)?.States;
        if (states is not null)
        {
            var charts = new StateCharts(result, states);
            if (!charts.IsEmpty)
                yield return charts.Named([]);
        }
        if (result is FilterResult { EssByStep.Count: > 0 } filtered)
            yield return filtered.PlotEss();
    }

    /// <summary>The names that were asked for, or all, up to a limit. A note tells of the rest.</summary>
    internal static string[] Choose(
        string kind,
        IEnumerable<string> available,
        string[] names,
        int most,
        List<string> notes
    )
    {
        ArgumentNullException.ThrowIfNull(names);
        string[] all = [.. available];
        foreach (var name in names.Except(all))
            throw Mistakes.UnknownName(kind, name, all);
        string[] chosen = names.Length > 0 ? [.. names.Distinct()] : all;
        if (chosen.Length == 0)
            throw new InvalidOperationException($"This result has no {kind} to plot.");
        if (chosen.Length > most)
            notes.Add(
                Invariant($"Only the first {most} of {chosen.Length} names are shown. ")
                    + (names.Length == 0 ? "Pass names to see the others." : "Plot the others apart.")
            );
        return [.. chosen.Take(most)];
    }
}
