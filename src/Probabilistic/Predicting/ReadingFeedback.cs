using Probabilistic.Executors;
using Probabilistic.Language;
using Probabilistic.Numerics;
using Probabilistic.Recording;

namespace Probabilistic.Predicting;

/// <summary>
/// Finds the observations whose predictions take earlier readings straight from the data, as an autoregression's do. No
/// run ahead can hide those readings. They are plain numbers, of which a recording keeps no trace, so this changes some
/// in a copy of the data and sees which predictions move.
/// </summary>
internal sealed class ReadingFeedback
{
    private const int MostReadings = 5000;
    private const int MostNames = 16;
    private const int MostNamesOfLine = 4;
    private const int Probes = 3;
    private const int ProbeSpacing = 7;
    private const int MostDuplicates = 8;
    private const double Nudge = 1.0 / 1024;

    // A figure of the whole record, such as its mean, moves all predictions a little. Feedback stands out from that.
    private const double Contrast = 10;

    private readonly DataCopy data;
    private readonly Limits limits;
    private readonly Reading[] baseline;

    private ReadingFeedback(PreparedModel model)
    {
        data = new DataCopy(model.Source);
        limits = model.Limits;
        baseline = Read(MostReadings);
    }

    /// <summary>For each such observation, the fewest rows between a reading and a prediction that takes it.</summary>
    public static Dictionary<string, int> Lags(PreparedModel model, int warmUp)
    {
        try
        {
            return new ReadingFeedback(model).Lags(warmUp);
        }
        catch (ModelException)
        {
            // Data that cannot be copied shows nothing.
            return [];
        }
    }

    /// <summary>The name without its record's, so that what one record shows holds for all.</summary>
    public static string Stem(string name) => name[(name.LastIndexOf("].", StringComparison.Ordinal) + 1)..];

    private Dictionary<string, int> Lags(int warmUp) =>
        Enumerable
            .Range(0, baseline.Length)
            .Where(index => double.IsFinite(baseline[index].Value))
            .GroupBy(index => baseline[index].Checkpoint.Name)
            .GroupBy(series => (baseline[series.First()].Checkpoint.File, baseline[series.First()].Checkpoint.Line))
            .SelectMany(line => line.OrderByDescending(series => series.Count()).Take(MostNamesOfLine))
            .Take(MostNames)
            .SelectMany(series => FeedbackFrom([.. series], warmUp))
            .GroupBy(found => Stem(found.Name), found => found.Lag)
            .ToDictionary(lags => lags.Key, lags => lags.Min());

    /// <summary>
    /// The first readings are left alone, since a model may take its first state from them. A number that only equals a
    /// reading may be a lagged column or a coincidence, so it counts if a second reading shows the same.
    /// </summary>
    private IEnumerable<(string Name, int Lag)> FeedbackFrom(int[] series, int warmUp)
    {
        var spacing = Math.Clamp(series.Length / (Probes + 2), 1, ProbeSpacing);
        var first = Math.Max(Math.Min(warmUp, series.Length / 2), 2 * spacing);
        var extremes = (series.Min(index => baseline[index].Value), series.Max(index => baseline[index].Value));
        List<(string, int)> certain = [];
        List<(string, int)> suspected = [];
        foreach (var index in series.Skip(first).Where((_, place) => place % spacing == 0).Take(Probes))
        {
            var (reading, value) = (baseline[index].Checkpoint, baseline[index].Value);
            var isWhole = reading.Distribution.IsDiscrete;
            var equal = Array.FindAll(data.Cells, cell => cell.Value == value);
            var source = SourceOf(index, equal, isWhole)
                ?? SourceOf(index, Array.FindAll(data.Cells, cell => !cell.IsWhole), isWhole: false);
            if (source is null)
                continue;

            // A large change finds a reading that is only compared with a threshold.
            var furthest = value - extremes.Item1 > extremes.Item2 - value ? extremes.Item1 : extremes.Item2;
            double Changed(DataCell cell) =>
                cell.Value == value && furthest != value ? furthest : Nudged(cell, isWhole);
            certain.AddRange(Moved(index, source, Changed));
            var duplicates = Array.FindAll(data.Cells, cell => cell != source && cell.Value == source.Value);
            if (duplicates.Length <= MostDuplicates)
                suspected.AddRange(duplicates.SelectMany(cell => Moved(index, cell, Changed)).Distinct());
        }

        return certain.Concat(
            suspected.CountBy(found => found).Where(count => count.Value > 1).Select(count => count.Key)
        );
    }

    private static double Nudged(DataCell cell, bool isWhole) =>
        isWhole || cell.IsWhole ? cell.Value + (cell.Value > 0 ? -1 : 1)
        : cell.Value == 0 ? Nudge
        : cell.Value * (1 + Nudge);

    /// <summary>The cell that moves a reading most, by bisection.</summary>
    private DataCell? SourceOf(int index, ArraySegment<DataCell> cells, bool isWhole)
    {
        // Cells that break the run may still hold the source.
        double Effect(ArraySegment<DataCell> part) =>
            ReadWith(part, cell => Nudged(cell, isWhole), index + 1) is var run && run.Length > index
                ? Math.Abs(run[index].Value - baseline[index].Value)
                : double.Epsilon;
        if (Effect(cells) == 0)
            return null;
        while (cells.Count > 1)
        {
            var half = cells.Count / 2;
            cells = Effect(cells[half..]) is var later && later < Effect(cells[..half]) ? cells[..half] : cells[half..];
        }

        return Effect(cells) > double.Epsilon ? cells[0] : null;
    }

    /// <summary>The names whose predictions jump after the first reading that a cell moves, or else after this one.</summary>
    private IEnumerable<(string Name, int Lag)> Moved(int index, DataCell cell, Func<DataCell, double> changed)
    {
        var run = ReadWith(new([cell]), changed, baseline.Length);
        if (run.Length <= index)
            yield break;
        double Shift(int place) => Math.Abs(run[place].Value - baseline[place].Value);
        var origin = Enumerable
            .Range(0, index)
            .FirstOrDefault(place => Shift(index) > 0 && Shift(place) > Shift(index) / 2, index);
        Dictionary<string, double> largest = [];
        for (var place = 0; place < run.Length && baseline[place].Record <= baseline[origin].Record; place++)
        {
            var name = baseline[place].Checkpoint.Name;
            var move = Math.Abs(run[place].Prediction - baseline[place].Prediction);
            var before = largest.GetValueOrDefault(name);
            if (place == origin || !(move > before))
                continue;
            var jumps = place > origin && move > Contrast * before;
            largest[name] = jumps ? double.PositiveInfinity : move;
            if (jumps)
                yield return (name, baseline[place].Row - baseline[origin].Row);
        }
    }

    private Reading[] ReadWith(ArraySegment<DataCell> cells, Func<DataCell, double> changed, int count)
    {
        try
        {
            foreach (var cell in cells)
                cell.Set(changed(cell));
            return Read(count);
        }
        catch (OverflowException)
        {
            return [];
        }
        finally
        {
            foreach (var cell in cells)
                cell.Restore();
        }
    }

    /// <summary>A run with the same draws each time, as far as it gets: changed data may make the model throw.</summary>
    private Reading[] Read(int count)
    {
        List<Reading> readings = [];
        var noise = new ParticleNoise(default(RandomStream));
        var rows = new RowCounter();
        var record = 0;
        try
        {
            using var reader = new ModelReader(data.Model, limits);
            foreach (var checkpoint in PlainRun.Of(reader, _ => double.NaN, draw => PlainRun.Draw(draw, noise)))
            {
                rows.Pass(checkpoint);
                if (checkpoint is Checkpoint.Boundary)
                    record++;
                if (checkpoint is not Checkpoint.Observe reading)
                    continue;
                readings.Add(new(reading, record, rows.Row, reading.Value.Value, RunsAhead.Predict(reading).Value));
                if (readings.Count == count)
                    break;
            }
        }
        catch (Exception failure) when (failure is not OperationCanceledException)
        {
            // The readings so far still count.
        }

        return [.. readings];
    }

    private sealed record Reading(Checkpoint.Observe Checkpoint, int Record, int Row, double Value, double Prediction);
}
