using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>
/// Executors read a path in the order of its draws. A user's path is by name, so it is put in that order first.
/// </summary>
/// <remarks>
/// A name that is ever drawn has a value for each time that it is reported, also where it is only assigned.
/// </remarks>
internal static class Alignment
{
    /// <summary>Null if the model cannot take the path at these parameter values.</summary>
    public static Trajectory? Of(Trajectory path, ModelEngine engine, double[] parameters)
    {
        ArgumentNullException.ThrowIfNull(path);
        var layout = (engine.At(parameters) as ColumnExecutor)?.Recording.Layout;
        if (layout is not null && layout.Matches(path.Layout))
            return path;

        if (!path.IsHandMade && layout?.Conform(path) is { } conformed)
            return conformed;
        var isRecorded = layout is not null;
        layout ??= InOrder(path, engine, []);
        if (layout is null)
            return null;

        var values = new double[layout.Reports.Length];
        foreach (
            var name in layout
                .Reports.Where(report => report.Kind == ReportKind.Draw)
                .Select(draw => draw.Name)
                .Distinct()
        )
        {
            int[] wanted = layout.PlacesOf(name);
            int[] given = path.Layout.PlacesOf(name);
            if (wanted.Length != given.Length)
                return Misfit(
                    path,
                    Invariant($"'{name}' is drawn ")
                        + Invariant(
                            $"{(!isRecorded && wanted.Length > given.Length ? "at least " : "")}{wanted.Length} "
                        )
                        + Invariant($"times, and the path has {given.Length} values for it")
                );
            foreach (var (to, from) in wanted.Zip(given))
                values[to] = path.Values[from];
        }

        return path.IsHandMade && Stranger(path, layout, engine) is { } stranger
            ? Misfit(
                path,
                $"along it, the model has no draw, observation, parameter or tracked value named '{stranger}'"
            )
            : new Trajectory(layout, values);
    }

    /// <summary>
    /// A name of the path that means nothing to the model. A layout lacks observations and parameters, so it takes a
    /// run to be sure.
    /// </summary>
    private static string? Stranger(Trajectory path, Layout layout, ModelEngine engine)
    {
        HashSet<string> unmet = [.. path.Names.Where(name => layout.PlacesOf(name).Length == 0)];
        return unmet.Count > 0 && InOrder(path, engine, unmet) is not null
            ? path.Names.FirstOrDefault(unmet.Contains)
            : null;
    }

    /// <summary>
    /// What the model reports along the path, up to the first draw that the path lacks. Null if it dies on the way.
    /// </summary>
    /// <remarks>Each name that it meets is taken out of <paramref name="unmet"/>.</remarks>
    private static Layout? InOrder(Trajectory path, ModelEngine engine, HashSet<string> unmet)
    {
        Dictionary<string, int> visits = [];
        List<Report> reports = [];
        var hasRunOut = false;
        double Given(Checkpoint.Sample draw)
        {
            if (draw.Distribution.IsAssignment)
                return draw.Distribution.Center.Value;
            var places = path.Layout.PlacesOf(draw.Name);
            var visit = visits.GetValueOrDefault(draw.Name);
            hasRunOut = visit >= places.Length;
            return hasRunOut ? double.NaN : path.Values[places[visit]];
        }

        using var reader = new ModelReader(engine.Model.Source, engine.Model.Limits);
        foreach (var checkpoint in PlainRun.Of(reader, engine.ValueOf, Given))
        {
            unmet.Remove(checkpoint.Name);
            if (Report.Of(checkpoint) is { } report)
            {
                reports.Add(report);
                visits[report.Name] = visits.GetValueOrDefault(report.Name) + 1;
            }

            if (hasRunOut)
                break;
            var logDensity = checkpoint is Checkpoint.Sample { Distribution.IsAssignment: false } draw
                ? draw.Distribution.LogDensityOfDraw(draw.Value).Value
                : PlainRun.Outcome(checkpoint);
            if (double.IsNegativeInfinity(logDensity))
                return null;
        }

        return new Layout([.. reports]);
    }

    private static Trajectory? Misfit(Trajectory path, string reason) =>
        path.IsHandMade
            ? throw new ModelException(
                $"The path does not fit the model: {reason}. Its names are: {Mistakes.List(path.Names)}."
            )
            : null;
}
