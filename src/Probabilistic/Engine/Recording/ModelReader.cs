using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>
/// One pass over a model for the library's own purposes, within limits, and watched for mistakes when asked.
/// </summary>
internal sealed class ModelReader : IDisposable
{
    private readonly Limits limits;
    private readonly YieldWatch? watch;
    private readonly HashSet<string> drawn = [];
    private Cursor cursor;
    private Branches? branches;
    private long passed;

    public ModelReader(IEnumerable<Checkpoint> model, Limits limits, ModelData? watched = null)
    {
        this.limits = limits;
        cursor = new Cursor(model);
        if (watched is not null)
            watch = new YieldWatch(() => RunningIterators(watched));
    }

    /// <summary>What a handler complained of, with the names that it could have meant.</summary>
    public string? Doubt { get; private set; }

    /// <summary>From here on, it takes every side of a branch on a draw.</summary>
    public void MergeBranches(Decisions decisions, ModelData data) => branches = new(cursor, decisions, data, Advance);

    public Checkpoint? Next()
    {
        var checkpoint = branches is null ? cursor.Next() : branches.Next();
        if (checkpoint is null)
            watch?.RequireAllYielded();
        else
            limits.Count(ref passed, checkpoint);
        if (watch is not null && checkpoint is Checkpoint.Sample && drawn.Count < 100)
            drawn.Add(checkpoint.Name);
        if (checkpoint is Checkpoint.Doubt doubt)
            Doubt ??= $"{doubt.Complaint} The model's draws are: {Mistakes.List(drawn)}.";
        return checkpoint;
    }

    public void Dispose()
    {
        watch?.Dispose();
        cursor.Close();
    }

    /// <summary>The watch looks at this reader's own cursor.</summary>
    private Side Advance(Cursor from)
    {
        cursor = from;
        var checkpoint = cursor.Next();
        return new(cursor, checkpoint, true);
    }

    private IEnumerable<IEnumerator<Checkpoint>> RunningIterators(ModelData data)
    {
        foreach (
            var (item, name) in ObjectGraph
                .Walk(cursor, item =>
                    item is IImmutable or Slot || CopyPlan.IsMathNetDistribution(item.GetType()) || data.IsWatched(item)
                )
                .Take(5000)
        )
            if (item is Random)
                throw ModelData.UsesRandom(name);
            else if (item is IEnumerator<Checkpoint> iterator && ModelData.IsIterator(item.GetType()))
                yield return iterator;
    }
}
