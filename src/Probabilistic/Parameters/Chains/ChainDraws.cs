using Probabilistic.Runs;

namespace Probabilistic.Parameters;

internal static class ChainDraws
{
    /// <summary>At most so many of a chain's draws, evenly spaced.</summary>
    public static Point[] Spaced(this ChainRecord record, ParameterSpace space, int most)
    {
        var (count, width) = (Math.Min(record.Kept, most), record.Draws.Count / record.Kept);
        Point At(int index) =>
            space.AtValues([.. record.Draws.GetRange((int)((long)index * record.Kept / count) * width, space.Count)]);
        return [.. Enumerable.Range(0, count).Select(At)];
    }
}
