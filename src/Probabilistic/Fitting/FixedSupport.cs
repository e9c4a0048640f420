namespace Probabilistic;

/// <summary>
/// EM and the score hold the draws still while the parameters move, which is wrong if a parameter moves the set of
/// paths that are possible. This follows one path at nearby parameter values, and compares.
/// </summary>
internal static class FixedSupport
{
    public static void Require(Engine engine, ParameterSpace space, Point at, Trajectory path, string method)
    {
        if (Violation(engine, space, at, path) is { } reason)
            throw new ModelException($"{method} does not admit this model: {reason}. Use Pmmh, or rewrite it as a draw of fixed support that is then scaled, such as θ × Uniform(0, 1).");
    }

    public static string? Violation(Engine engine, ParameterSpace space, Point at, Trajectory path)
    {
        var supports = Follow(engine.Model, at.Values, path);
        for (var index = 0; index < space.Count; index++)
            foreach (var shift in (double[])[-0.1, 0.1])
            {
                double[] free = [.. at.Free];
                free[index] += shift * (at.Bounds[index].IsBounded ? 1 : Math.Max(Math.Abs(free[index]), 1e-2));
                if (space.AtFree(free) is not { IsInside: true } moved) continue;
                if (supports.Zip(Follow(engine.Model, moved.Values, path)).FirstOrDefault(pair => pair.First != pair.Second).First.Site is { } site)
                    return $"the values that {site} can take, or whether it is drawn at all, depend on the parameter '{space.Names[index]}'";
            }

        return null;
    }

    private static List<(Site Site, double Min, double Max)> Follow(PreparedModel model, double[] values, Trajectory path)
    {
        List<(Site, double, double)> supports = [];
        Dictionary<string, int> visits = [];
        using var reading = new Reading(model.Source, model.Limits);
        while (reading.Next() is { } checkpoint)
        {
            if (checkpoint is Checkpoint.Parameter parameter) parameter.Slot.Fill(parameter.Prior.IsAssignment ? parameter.Prior.Center : values[model.Parameters.IndexOf(parameter)]);
            if (checkpoint is not Checkpoint.Sample { Distribution: var distribution } draw) continue;
            var places = path.Layout.PlacesOf(draw.Name);
            var visit = visits[draw.Name] = visits.GetValueOrDefault(draw.Name, -1) + 1;
            var isDraw = visit >= places.Length || path.Layout.Reports[places[visit]].Kind == ReportKind.Draw;
            if (isDraw) supports.Add(distribution.IsAssignment ? (draw.Site, distribution.Center.Value, distribution.Center.Value) : (draw.Site, distribution.Minimum.Value, distribution.Maximum.Value));
            if (visit >= places.Length) break;
            draw.Slot.Fill(isDraw ? path.Values[places[visit]] : distribution.Center);
        }

        return supports;
    }
}
