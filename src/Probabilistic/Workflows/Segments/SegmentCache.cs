using System.Runtime.InteropServices;
using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.Workflows;

/// <summary>The segments that a stream has met, by their shapes.</summary>
/// <param name="parameterCount">How many parameters they leave as inputs.</param>
internal sealed class SegmentCache(int parameterCount)
{
    // Bounds the memory where a model's shape keeps changing.
    private const int MostSegments = 256;

    private readonly Dictionary<int[], Segment>.AlternateLookup<ReadOnlySpan<int>> segments =
        SequenceComparer.Lookup<Segment>();
    private readonly OrderedDictionary<EffectHead, int> heads = [];
    private readonly List<Site> boundaries = [];
    private readonly List<int> key = [];

    // Most readings are like the one before, which spares them all hashing.
    private readonly List<(EffectHead Head, int Number)> latestHeads = [];
    private (int[] Key, Segment? Segment) latest = ([], null);

    public int ParameterCount => parameterCount;

    /// <summary>How many segments have been made.</summary>
    public long Made { get; private set; }

    public EffectHead HeadOf(int number) => heads.GetAt(number).Key;

    public Checkpoint.Boundary? BoundaryOf(int number) => number < 0 ? null : new(boundaries[number]);

    /// <param name="head">An effect's.</param>
    /// <param name="place">Its place in the trace.</param>
    public int NumberOf(in EffectHead head, int place)
    {
        while (latestHeads.Count <= place)
            latestHeads.Add(default);
        ref var last = ref CollectionsMarshal.AsSpan(latestHeads)[place];
        if (last.Head == head)
            return last.Number;
        heads.TryAdd(head, heads.Count);
        last = (head, heads[head]);
        return last.Number;
    }

    public int NumberOf(Checkpoint.Boundary? boundary)
    {
        if (boundary is null)
            return -1;
        if (!boundaries.Contains(boundary.Site))
            boundaries.Add(boundary.Site);
        return boundaries.IndexOf(boundary.Site);
    }

    public Segment For(SegmentTrace trace)
    {
        trace.WriteKey(key);
        var span = CollectionsMarshal.AsSpan(key);
        if (latest.Segment is not null && span.SequenceEqual(latest.Key))
            return latest.Segment;
        if (!segments.TryGetValue(span, out var same, out var segment))
        {
            if (segments.Dictionary.Count == MostSegments)
                segments.Dictionary.Clear();
            same = span.ToArray();
            segments.Dictionary[same] = segment = new Segment(trace, this);
            Made++;
        }

        latest = (same, segment);
        return segment;
    }
}
