namespace Probabilistic;

/// <summary>Executors read a path in the order of its draws. A user's path is by name, so it is put in that order first.</summary>
internal static class Alignment
{
    /// <summary>Null if the model cannot take the path at these parameter values.</summary>
    public static Trajectory? Of(Trajectory path, Engine engine, double[] parameters)
    {
        ArgumentNullException.ThrowIfNull(path);
        var layout = (engine.At(parameters) as ColumnExecutor)?.Recording.Layout;
        if (layout is not null && layout.Matches(path.Layout)) return path;

        var draws = layout is null ? InOrder(path, engine) : layout.Reports.Where(report => report.Kind == ReportKind.Draw).ToArray();
        if (draws is null) return null;
        foreach (var (name, count) in draws.CountBy(draw => draw.Name))
            if (count != path.Layout.PlacesOf(name).Length)
                return Misfit(path, Invariant($"'{name}' is drawn {(layout is null && count > path.Layout.PlacesOf(name).Length ? "at least " : "")}{count} times, and the path has {path.Layout.PlacesOf(name).Length} values for it"));

        layout ??= new Layout(draws);
        var values = new double[layout.Reports.Length];
        foreach (var name in draws.Select(draw => draw.Name).Distinct())
            foreach (var (to, from) in layout.PlacesOf(name).Zip(path.Layout.PlacesOf(name))) values[to] = path.Values[from];
        return new Trajectory(layout, values);
    }

    /// <summary>The draws that the model makes along the path, up to the first that the path lacks. Null if it dies on the way.</summary>
    private static Report[]? InOrder(Trajectory path, Engine engine)
    {
        Dictionary<string, int> visits = [];
        List<Report> draws = [];
        var unused = new ParticleNoise(default(RandomStream));
        using var reading = new Reading(engine.Model.Source, engine.Model.Limits);
        while (reading.Next() is { } checkpoint)
        {
            if (checkpoint is Checkpoint.Parameter parameter) engine.Supply(parameter);
            if (checkpoint is not Checkpoint.Sample { Distribution.IsAssignment: false } draw)
            {
                if (!Reading.Carry(checkpoint, unused, out var outcome) && double.IsNegativeInfinity(outcome)) return null;
                continue;
            }

            var places = path.Layout.PlacesOf(draw.Name);
            var visit = visits[draw.Name] = visits.GetValueOrDefault(draw.Name, -1) + 1;
            draws.Add(new Report(draw.Name, ReportKind.Draw));
            if (visit == places.Length) break;
            draw.Slot.Fill(path.Values[places[visit]]);
            if (double.IsNegativeInfinity(draw.Distribution.LogDensityOfDraw(draw.Value).Value)) return null;
        }

        return [.. draws];
    }

    private static Trajectory? Misfit(Trajectory path, string reason) =>
        path.IsHandMade ? throw new ModelException($"The path does not fit the model: {reason}. Its names are: {Mistakes.List(path.Names)}.") : null;
}
