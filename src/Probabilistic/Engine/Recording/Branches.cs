using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// A place in a running model, its latest checkpoint, and a condition that holds for the particles there.
/// </summary>
internal readonly record struct Side(Cursor Cursor, Checkpoint? Checkpoint, Truth Condition);

/// <summary>
/// Reads a model that branches on its draws as if it chose with <c>If</c>. Every side runs on a copy, and copies that
/// differ only in their <see cref="Real"/>s become one again. Until then they must yield the same effects.
/// </summary>
internal sealed class Branches(Cursor start, Decisions decisions, ModelData data, Func<Cursor, Side> advance)
{
    private const int MostSides = 16;
    private const int MostRuns = 256;

    private readonly Copier copier = new(data.Items, data.Arrived);
    private List<Side> sides = [new(start, null, true)];
    private Checkpoint? latest;

    /// <summary>
    /// Where the model is, once its latest checkpoint has been taken. Going on leaves these as they are.
    /// </summary>
    public Side[] Sides
    {
        get
        {
            ShareDraw();
            return [.. sides.Select(side => side with { Checkpoint = null })];
        }
        set => (sides, latest) = ([.. value], null);
    }

    public Checkpoint? Next()
    {
        ShareDraw();
        if (sides.Count > 1)
            RestateConditions();
        List<Side> runs = [];
        foreach (var side in sides)
            Explore(side, runs);
        decisions.End();
        sides = Joined(runs);
        latest = sides[0].Checkpoint;
        foreach (var side in sides.Skip(1))
            latest = Combined(side.Condition, side.Checkpoint, latest);
        return latest;
    }

    /// <summary>
    /// A condition from an earlier step is a state, which an unscented filter moves off 0 and 1. The first side is
    /// what the others leave, so that a flag is one state, as it is when written with <c>If</c>.
    /// </summary>
    private void RestateConditions()
    {
        var others = sides[1..].ConvertAll(side => side with { Condition = side.Condition.Indicator > 0.5 });
        var isOther = others.Select(side => side.Condition).Aggregate((first, second) => first | second);
        sides = [sides[0] with { Condition = !isOther }, .. others];
    }

    private void ShareDraw()
    {
        if (sides.Count > 1 && latest is Checkpoint.Sample draw)
            foreach (var side in sides)
                ((Checkpoint.Sample)side.Checkpoint!).Slot.Fill(draw.Slot.Content);
        latest = null;
    }

    private void Explore(Side side, List<Side> runs)
    {
        decisions.Begin(side.Condition);
        do
        {
            var cursor = side.Cursor;
            copier.Begin();
            cursor.Separate(copier);
            runs.Add(advance(cursor) with { Condition = decisions.Condition });
            if (runs.Count > MostRuns || decisions.Obstacle is not null)
                throw decisions.GiveUp("it has too many outcomes");
        } while (decisions.TryBeginAnother(side.Condition));
    }

    private List<Side> Joined(List<Side> runs)
    {
        List<Side> joined = [];
        foreach (var run in runs)
        {
            if (!TryJoin(run, joined))
                joined.Add(run);
            if (joined.Count > MostSides)
                throw decisions.GiveUp("its sides leave different values in variables that are not Real");
        }

        return joined is [var only] ? [only with { Condition = true }] : joined;
    }

    private bool TryJoin(Side run, List<Side> joined)
    {
        foreach (var (index, side) in joined.Index())
        {
            var (own, other) = ((side.Cursor, side.Checkpoint), (run.Cursor, run.Checkpoint));
            if (!Merger.TryMerge(side.Condition, own, other, data.Items, out var merged))
                continue;
            joined[index] = new(merged.Cursor, merged.Checkpoint, side.Condition | run.Condition);
            return true;
        }

        return false;
    }

    /// <summary>One checkpoint for two of the same name, which may be on different lines.</summary>
    private Checkpoint? Combined(Truth isFirst, Checkpoint? first, Checkpoint? second)
    {
        T Either<T>(T one, T other) =>
            Merger.TryMerge(isFirst, one, other, data.Items, out var merged)
                ? merged
                : throw decisions.GiveUp($"its sides differ in more than numbers at {first!.Site}");
        return (first, second) switch
        {
            (null, null) => null,
            _ when first?.Name != second?.Name => throw YieldsDiffer(),
            (Checkpoint.Sample one, Checkpoint.Sample other) => new Checkpoint.Sample(
                other.Site,
                Either(one.Distribution, other.Distribution),
                new Slot(other.Site),
                Either(one.Proposal, other.Proposal)
            ),
            (Checkpoint.Observe one, Checkpoint.Observe other) => new Checkpoint.Observe(
                other.Site,
                Either(one.Distribution, other.Distribution),
                Either(one.Value, other.Value)
            ),
            (Checkpoint.Factor one, Checkpoint.Factor other) => new Checkpoint.Factor(
                other.Site,
                Either(one.LogWeight, other.LogWeight)
            ),
            (Checkpoint.Track one, Checkpoint.Track other) => new Checkpoint.Track(
                other.Site,
                Either(one.Value, other.Value)
            ),
            (Checkpoint.Hold one, Checkpoint.Hold other) when one.Change == other.Change => other,
            (Checkpoint.Boundary, Checkpoint.Boundary) => second,
            _ => throw YieldsDiffer(),
        };
    }

    private OperationCanceledException YieldsDiffer() => decisions.GiveUp("its sides yield different checkpoints");
}
