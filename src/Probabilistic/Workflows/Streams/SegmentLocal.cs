using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Workflows;

/// <summary>
/// A local filter on a stream, with each reading as one cycle. Its members are saved as particles of equal weight. What it
/// has learnt of distances and spreads is not saved, since a few readings give that again.
/// </summary>
internal sealed unsafe class SegmentLocal(LocalFilter filter) : SegmentFilter
{
    // The present state, the marked one, and the next.
    private readonly Ensemble[] rooms = [new(filter.Size), new(filter.Size), new(filter.Size)];
    private readonly Weights equal = EqualWeights(filter.Size);
    private (HandedState State, int Step, double LogLikelihood) now;
    private (HandedState State, int Step, double LogLikelihood) marked;
    private RunNoise noise = new(default);

    public override double LogLikelihood => now.LogLikelihood;

    public override void Restart(RunNoise noise)
    {
        base.Restart(noise);
        filter.Restart(this.noise = noise);
        marked = now = (new(rooms[0], []), 0, 0);
    }

    public override void Mark()
    {
        base.Mark();
        marked = now;
    }

    public override void Undo()
    {
        base.Undo();
        filter.Restart(noise);
        now = marked;
    }

    public override StreamFindings Findings(LiveRecording recording, Summariser summariser)
    {
        var blocks = filter as BlockFilter;
        double[] Figures(Location location, bool isAngle)
        {
            if (location.Holder != Holder.State)
                return summariser.OfNormal(NumberAt(location), 0, isAngle);

            var (ensemble, row) = (now.State.Ensemble, now.State.Rows[location.Index]);
            var (mean, variance) = ensemble.Moments(row);
            return blocks is null
                ? summariser.OfNormal(mean, Math.Sqrt(variance), isAngle)
                : summariser.Of(ensemble[row], equal, isAngle);
        }

        var latest = Enumerable.Range(0, recording.NameCount).Select(recording.Latest);
        return new StreamFindings(
            LogLikelihood,
            blocks is null ? double.NaN
                : blocks.Lowest is [var (ess, _, _)] ? ess
                : filter.Size,
            [.. latest.Select(each => new NamedFigures(each.Report, Figures(each.Location, each.Report.IsAngle)))],
            Predictions,
            [.. blocks?.Doubts ?? [], LocalRun.Approximate(blocks is null ? LocalMethod.Ensemble : LocalMethod.Blocks)]
        );
    }

    public override SavedFilter Save() =>
        new(
            Scalars,
            Array.ConvertAll(now.State.Rows, row => now.State.Ensemble.Values(row).ToArray()),
            new SmcPoint(now.Step, IsBetweenSteps: true, now.LogLikelihood, new double[filter.Size]),
            null
        );

    public override void Restore(SavedFilter saved)
    {
        base.Restore(saved);
        var room = FreeRoom();
        room.Reserve(saved.Rows.Length);
        foreach (var (row, values) in saved.Rows.Index())
        {
            values.CopyTo(room.Values(row));
            room.ClearPadding(row);
        }

        now = (new(room, [.. Enumerable.Range(0, saved.Rows.Length)]), saved.Smc!.Step, saved.Smc.Banked);
    }

    protected override void Advance(SegmentUse use)
    {
        filter.OnPrediction = Predicts
            ? (effect, reading, gap, sd) => Predictions.Add(new(effect.Site.Name, reading, gap, sd, isAngle: false))
            : null;
        Observation = use.Segment.Recording[0].Pattern.Observation;
        var (gained, after) = filter.Take(use.Segment.Recording, now.Step, now.State, FreeRoom());
        now = (after, now.Step + 1, now.LogLikelihood + gained);
    }

    private static Weights EqualWeights(int count)
    {
        var weights = new Weights(count);
        Columns.Fill(weights.Log, 0, count);
        weights.Normalise();
        return weights;
    }

    private Ensemble FreeRoom() =>
        Array.Find(rooms, room => room != now.State.Ensemble && room != marked.State.Ensemble)!;
}
