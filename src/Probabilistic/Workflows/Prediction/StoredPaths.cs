using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Workflows;

/// <summary>Decides whether a posterior's paths can stand for a model's past.</summary>
internal static class StoredPaths
{
    /// <summary>The first name whose readings differ by more than missing ones at the end.</summary>
    public static string? ChangedReadings(Observations before, Observations now)
    {
        static IEnumerable<double> Readings(Observations all, string name) =>
            Array.Find(all.Series, series => series.Name == name)?.Values.Reverse().SkipWhile(double.IsNaN) ?? [];
        return before
            .Series.Concat(now.Series)
            .Select(series => series.Name)
            .FirstOrDefault(name => !Readings(before, name).SequenceEqual(Readings(now, name)));
    }

    /// <summary>
    /// The paths up to the last reading. None unless the model, less what has been added after each name's old end, is
    /// the very one that they were drawn from.
    /// </summary>
    public static (int Row, Trajectory Path)[] For(PreparedModel model, ParameterDraws parameters, Posterior posterior)
    {
        // The code and the arguments of a longer record are not the same, so only a formula can vouch for its past.
        var paths = parameters.Paths;
        if (paths.Length == 0 || posterior.Record.Run.Model.Formula is not { } formula)
            return [];
        var layout = paths[0].Path.Layout;
        if (!paths.Select(entry => entry.Path.Layout).Distinct().All(other => HasSameNames(layout, other)))
            return [];
        var record = posterior.Provenance.Observed.Value;
        if (ModelHash.OfFormulas(model.Source, model.Limits, AddedTo(layout, record)) != formula)
            return [];

        var length = PastLength(model, parameters.Rows[paths[0].Row], AddedTo(layout, record));
        var past = new Layout([.. layout.Reports.Take(length)]);
        return [.. paths.Select(entry => (entry.Row, new Trajectory(past, entry.Path.Values[..past.Reports.Length])))];
    }

    private static bool HasSameNames(Layout one, Layout other) =>
        one.Reports.Select(report => report.Name).SequenceEqual(other.Reports.Select(report => report.Name));

    /// <summary>Picks, over one run, each name's values and missing readings beyond its old count.</summary>
    private static Func<Checkpoint, bool> AddedTo(Layout layout, Observations record)
    {
        var readingsLeft = record.Series.ToDictionary(series => series.Name, series => series.Values.Length);
        var reportsLeft = layout.Names.ToDictionary(name => name, name => layout.PlacesOf(name).Length);
        return checkpoint =>
            checkpoint switch
            {
                Checkpoint.Observe observation => !TakeOne(readingsLeft, checkpoint.Name) && observation.IsMissing,
                Checkpoint.Sample or Checkpoint.Track => !TakeOne(reportsLeft, checkpoint.Name),
                _ => false,
            };
    }

    private static bool TakeOne(Dictionary<string, int> left, string name)
    {
        var count = left.GetValueOrDefault(name);
        left[name] = count - 1;
        return count > 0;
    }

    /// <summary>How many values a path has before the last reading or factor.</summary>
    private static int PastLength(PreparedModel model, double[] values, Func<Checkpoint, bool> isAdded)
    {
        using var reader = new ModelReader(model.Source, model.Limits);
        var noise = new ParticleNoise(RandomStream.FromSeed(0));
        double ValueOf(Checkpoint.Parameter parameter) => values[model.Parameters.IndexOf(parameter)];
        var reports = 0;
        var past = 0;
        var run = PlainRun.Of(reader, ValueOf, draw => PlainRun.Draw(draw, noise));
        foreach (var checkpoint in run.Where(checkpoint => !isAdded(checkpoint)))
            if (checkpoint is Checkpoint.Sample or Checkpoint.Track)
                reports++;
            else if (checkpoint is Checkpoint.Factor or Checkpoint.Observe { IsMissing: false })
                past = reports;
        return past;
    }
}
