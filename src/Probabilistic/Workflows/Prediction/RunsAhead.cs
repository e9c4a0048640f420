using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.Workflows;

/// <summary>
/// A handler that, before each row of readings, runs a copy of the model on without noise and reports how far that
/// misses the coming readings. Any filter's mean of such a miss is then the error of a prediction from the rows before.
/// </summary>
/// <param name="data">What the copies share.</param>
/// <param name="warmUp">The rows of each record that are not predicted.</param>
/// <param name="horizons">How many rows ahead to predict, beside the free run.</param>
/// <remarks>
/// No run starts within the warm-up, nor before the record's first reading, since its errors would be those of the prior.
/// The one exception is a free run for which no warm-up was asked.
/// </remarks>
internal sealed class RunsAhead(ModelData data, int warmUp, int[] horizons) : IImmutable
{
    public const int FreeRun = 0;

    /// <summary>
    /// Each miss is followed by a zero of its name. A filter summarises a draw given what is observed before its name
    /// is drawn again, so that keeps the coming readings out.
    /// </summary>
    public const int DrawsPerMiss = 2;

    /// <summary>Stands for the miss of a run that has diverged. A filter can still square it.</summary>
    private const double Diverged = 1e150;

    /// <summary>Whether misses are kept finite. They are then not linear in the state, as an exact filter needs.</summary>
    public bool BoundsMisses { get; init; }

    /// <summary>Whether a mean miss has some of <see cref="Diverged"/> in it.</summary>
    public static bool HasDiverged(double miss) => !(Math.Abs(miss) < Math.Sqrt(Diverged));

    public static string NameOf(string observation, int horizon) =>
        horizon == FreeRun ? $"{observation} (free run)" : Invariant($"{observation} ({horizon} ahead)");

    /// <summary>A reading's value without noise, which the later entries of its vector are then given.</summary>
    public static Real Predict(Checkpoint.Observe reading)
    {
        var center = reading.Distribution.Center;
        ((Checkpoint.Sample)reading.Simulated()).Slot.Fill(center);
        return center;
    }

    public IEnumerable<Checkpoint> Over(IEnumerable<Checkpoint> model)
    {
        var cursor = new Cursor(model);
        var rows = new RowCounter();
        var hasRead = false;
        var hasRunFreely = false;
        try
        {
            while (cursor.Next() is { } checkpoint)
            {
                if (rows.Pass(checkpoint) && rows.Row >= warmUp && (hasRead || warmUp == 0))
                {
                    var served = hasRead ? horizons : [];
                    if (!hasRunFreely || served.Length > 0)
                        yield return new Checkpoint.Call(
                            checkpoint.Site,
                            Misses(Fork(cursor, checkpoint), rows.Copy(), hasRunFreely ? served : [FreeRun, .. served]),
                            null
                        );
                    hasRunFreely = true;
                }

                hasRead |= checkpoint is Checkpoint.Observe { IsMissing: false };
                if (checkpoint is Checkpoint.Boundary)
                    (hasRead, hasRunFreely) = (false, false);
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
    private IEnumerable<Checkpoint> Misses((Cursor Cursor, Checkpoint Next) copy, RowCounter rows, int[] served)
    {
        var cursor = copy.Cursor;
        var firstRow = rows.Row;
        for (Checkpoint? next = copy.Next; next is not (null or Checkpoint.Boundary); next = cursor.Next())
        {
            if (next != copy.Next)
                rows.Pass(next);
            var steps = rows.Row - firstRow + 1;
            if (steps > served[^1] && served[0] != FreeRun)
                yield break;

            // The mean of a count or a regime is none of its values, so those are drawn, and the filter averages them.
            if (next is Checkpoint.Sample { Distribution.IsDiscrete: true } discrete)
                yield return discrete.WithoutProposal().At(next.Site.Renamed($"{next.Name} (ahead)"));
            else if (Settle(next) is { } miss)
                foreach (var report in Reports((Checkpoint.Observe)next, Bounded(miss), served, steps))
                    yield return report;
        }
    }

    private Real Bounded(Real miss) => BoundsMisses ? If(Abs(miss) < Diverged, miss, Diverged) : miss;

    private static Checkpoint[] Reports(Checkpoint.Observe reading, Real miss, int[] served, int steps)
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

        return [.. served.Where(horizon => horizon == FreeRun || horizon == steps).SelectMany(Pair)];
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
                var center = Predict(reading);
                return reading.IsMissing ? (Real?)null : center - reading.Distribution.AsDrawn(reading.Value);
            default:
                return null;
        }
    }

    private (Cursor, Checkpoint) Fork(Cursor cursor, Checkpoint next)
    {
        var copier = new Copier(data.Items);
        cursor.Separate(copier);
        return (cursor, (Checkpoint)copier.Copy(next)!);
    }
}
