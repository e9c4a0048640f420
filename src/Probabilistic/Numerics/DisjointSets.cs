namespace Probabilistic.Numerics;

/// <summary>Union and find. A set goes by its least member.</summary>
internal sealed class DisjointSets(int count)
{
    private readonly int[] links = [.. Enumerable.Range(0, count)];

    public int Root(int member)
    {
        while (links[member] != member)
            member = links[member] = links[links[member]];

        return member;
    }

    public void Join(int first, int second) =>
        links[Math.Max(Root(first), Root(second))] = Math.Min(Root(first), Root(second));
}
