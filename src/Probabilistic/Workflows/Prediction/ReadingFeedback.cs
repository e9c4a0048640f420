using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Workflows;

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
        List<(int Visit, DataCell Cell)> sources = [];
        for (var visit = first; visit < Math.Min(series.Length, first + Probes * spacing); visit += spacing)
        {
            var index = series[visit];
            var (reading, value) = (baseline[index].Checkpoint, baseline[index].Value);
            var isWhole = reading.Distribution.IsDiscrete;
            var source = Candidates(value, isWhole)
                .Select(candidates => SourceOf(index, candidates.Cells, candidates.IsWhole))
                .FirstOrDefault(cell => cell is not null);
            if (source is null)
                continue;
            sources.Add((visit, source));

            // A large change finds a reading that is only compared with a threshold.
            var furthest = value - extremes.Item1 > extremes.Item2 - value ? extremes.Item1 : extremes.Item2;
            double Changed(DataCell cell) =>
                cell.Value == value && furthest != value ? furthest : Nudged(cell, isWhole);
            certain.AddRange(Moved(index, source, Changed));
            var duplicates = Array.FindAll(data.Cells, cell => cell != source && cell.Value == source.Value);
            if (duplicates.Length <= MostDuplicates)
                suspected.AddRange(duplicates.SelectMany(cell => Moved(index, cell, Changed)).Distinct());
        }

        if (certain.Count == 0 && sources.Count > 1)
            certain.AddRange(OccasionalFeedback(series, sources[0], sources[1]));
        return certain.Concat(
            suspected.CountBy(found => found).Where(count => count.Value > 1).Select(count => count.Key)
        );
    }

    /// <summary>
    /// A model may take only some readings, as when it resets its state now and then. Two sources show how the series
    /// is laid out, and a bisection finds the cell of it that moves a prediction most.
    /// </summary>
    private IEnumerable<(string Name, int Lag)> OccasionalFeedback(
        int[] series,
        (int Visit, DataCell Cell) first,
        (int Visit, DataCell Cell) second
    )
    {
        var start = Array.IndexOf(data.Cells, first.Cell);
        var stride = (Array.IndexOf(data.Cells, second.Cell) - start) / (second.Visit - first.Visit);
        if (stride == 0)
            return [];
        DataCell[] cells =
        [
            .. Enumerable
                .Range(0, series.Length - first.Visit)
                .Select(later => data.Cells.ElementAtOrDefault(start + later * stride))
                .OfType<DataCell>(),
        ];
        var isWhole = baseline[series[0]].Checkpoint.Distribution.IsDiscrete;
        double Changed(DataCell cell) => Nudged(cell, isWhole);
        double Effect(ArraySegment<DataCell> part) =>
            ReadWith(part, Changed, baseline.Length)
                .Zip(baseline, (changed, reading) => Math.Abs(changed.Prediction - reading.Prediction))
                .Where(move => move > 0)
                .Sum();
        if (Strongest(cells, Effect) is not { } taken)
            return [];

        // The layout is a guess, so the cell may be an input.
        var run = ReadWith(new([taken]), Changed, baseline.Length);
        return series
            .TakeWhile(index => index < run.Length)
            .Where(index => run[index].Value != baseline[index].Value)
            .Take(1)
            .SelectMany(index => Moved(index, taken, Changed));
    }

    /// <summary>
    /// Where a reading may come from, the likeliest first. Whole numbers come last, as they may be indices. All move by
    /// one, which cancels in a difference, so they are also tried in halves that part any two of them.
    /// </summary>
    private IEnumerable<(DataCell[] Cells, bool IsWhole)> Candidates(double reading, bool isWhole)
    {
        yield return (Array.FindAll(data.Cells, cell => cell.Value == reading), isWhole);
        yield return (Array.FindAll(data.Cells, cell => !cell.IsWhole), false);
        var whole = Array.FindAll(data.Cells, cell => cell.IsWhole);
        yield return (whole, true);
        for (var bit = 1; bit < whole.Length; bit *= 2)
            yield return ([.. whole.Where((_, place) => (place & bit) != 0)], true);
    }

    private static double Nudged(DataCell cell, bool isWhole) =>
        isWhole || cell.IsWhole ? cell.Value + (cell.Value > 0 ? -1 : 1)
        : cell.Value == 0 ? Nudge
        : cell.Value * (1 + Nudge);

    /// <summary>The cell that moves a reading most.</summary>
    private DataCell? SourceOf(int index, ArraySegment<DataCell> cells, bool isWhole)
    {
        // Cells that break the run may still hold the source.
        double Effect(ArraySegment<DataCell> part) =>
            ReadWith(part, cell => Nudged(cell, isWhole), index + 1) is var run && run.Length > index
                ? Math.Abs(run[index].Value - baseline[index].Value)
                : double.Epsilon;
        return Strongest(cells, Effect);
    }

    /// <summary>The cell with the largest effect, by bisection. Null if none has any.</summary>
    private static DataCell? Strongest(ArraySegment<DataCell> cells, Func<ArraySegment<DataCell>, double> effect)
    {
        if (effect(cells) == 0)
            return null;
        while (cells.Count > 1)
        {
            var half = cells.Count / 2;
            cells = effect(cells[half..]) is var later && later < effect(cells[..half]) ? cells[..half] : cells[half..];
        }

        return effect(cells) > double.Epsilon ? cells[0] : null;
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
