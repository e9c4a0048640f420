using Probabilistic.Copying;
using Probabilistic.Language;

namespace Probabilistic.Predicting;

/// <summary>
/// A handler that, before each row of readings, runs a copy of the model on without noise and reports how far that
/// misses the coming readings. Any filter's mean of such a miss is then the error of a prediction from the rows before.
/// </summary>
/// <param name="data">What the copies share.</param>
/// <param name="warmUp">The rows of each record that are not predicted.</param>
/// <param name="horizons">How many rows ahead to predict, beside the free run.</param>
internal sealed class RunsAhead(ModelData data, int warmUp, int[] horizons) : IImmutable
{
    public const int FreeRun = 0;

    /// <summary>
    /// Each miss is followed by a zero of its name. A filter summarises a draw given what is observed before its name
    /// is drawn again, so that keeps the coming readings out.
    /// </summary>
    public const int DrawsPerMiss = 2;

    private readonly int furthest = horizons.DefaultIfEmpty().Max();

    public static string NameOf(string observation, int horizon) =>
        horizon == FreeRun ? $"{observation} (free run)" : Invariant($"{observation} ({horizon} ahead)");

    public IEnumerable<Checkpoint> Over(IEnumerable<Checkpoint> model)
    {
        var cursor = new Cursor(model);
        var rows = new RowCounter();
        try
        {
            while (cursor.Next() is { } checkpoint)
            {
                if (rows.Pass(checkpoint) && (rows.Row == warmUp || rows.Row + furthest > warmUp && furthest > 0))
                    yield return new Checkpoint.Call(
                        checkpoint.Site,
                        Misses(Fork(cursor, checkpoint), rows.Copy()),
                        null
                    );
                if (checkpoint is not Checkpoint.Hold)
                    yield return checkpoint;
            }
        }
        finally
        {
            cursor.Close();
        }
    }

    /// <summary>
    /// The copy is never closed, since that would run the model's <c>finally</c> blocks a second time.
    /// </summary>
    private IEnumerable<Checkpoint> Misses((Cursor Cursor, Checkpoint Next) copy, RowCounter rows)
    {
        var cursor = copy.Cursor;
        var firstRow = rows.Row;
        for (Checkpoint? next = copy.Next; next is not (null or Checkpoint.Boundary); next = cursor.Next())
        {
            if (next != copy.Next)
                rows.Pass(next);
            if (rows.Row - firstRow >= furthest && firstRow != warmUp)
                yield break;

            // The mean of a count or a regime is none of its values, so those are drawn, and the filter averages them.
            if (next is Checkpoint.Sample { Distribution.IsDiscrete: true } discrete)
                yield return discrete.WithoutProposal().At(next.Site.Renamed($"{next.Name} (ahead)"));
            else if (Settle(next) is { } miss && rows.Row >= warmUp)
                foreach (
                    var report in Reports((Checkpoint.Observe)next, miss, Served(firstRow, rows.Row - firstRow + 1))
                )
                    yield return report;
        }
    }

    private static Checkpoint[] Reports(Checkpoint.Observe reading, Real miss, int[] horizons)
    {
        var isAngle = reading.Distribution.IsAngle;
        Checkpoint[] Pair(int horizon)
        {
            var site = reading.Site.Renamed(NameOf(reading.Name, horizon));
            return
            [
                OneStepPass.Assignment(site, isAngle ? Wrapped(miss) : miss, isAngle),
                OneStepPass.Assignment(site, 0),
            ];
        }

        return [.. horizons.SelectMany(Pair)];
    }

    /// <summary>
    /// Gives a checkpoint its value without noise. For a reading, returns that value less the reading.
    /// </summary>
    private static Real? Settle(Checkpoint checkpoint)
    {
        switch (checkpoint)
        {
            case Checkpoint.Sample draw:
                draw.Slot.Fill(draw.Distribution.Center);
                return null;
            case Checkpoint.Parameter parameter:
                parameter.Slot.Fill(parameter.Prior.Center);
                return null;
            case Checkpoint.Observe reading:
                var center = reading.Distribution.Center;
                ((Checkpoint.Sample)reading.Simulated()).Slot.Fill(center);
                return reading.IsMissing ? (Real?)null : center - reading.Distribution.AsDrawn(reading.Value);
            default:
                return null;
        }
    }

    /// <summary>A row too near the start for a horizon is predicted from the start.</summary>
    private int[] Served(int firstRow, int steps)
    {
        var ahead = horizons.Where(horizon => horizon == steps || (firstRow == 0 && horizon > steps));
        return firstRow == warmUp ? [FreeRun, .. ahead] : [.. ahead];
    }

    private (Cursor, Checkpoint) Fork(Cursor cursor, Checkpoint next)
    {
        var copier = new Copier(data.Items);
        cursor.Separate(copier);
        return (cursor, (Checkpoint)copier.Copy(next)!);
    }
}
