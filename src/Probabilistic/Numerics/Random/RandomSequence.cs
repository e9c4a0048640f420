namespace Probabilistic.Numerics;

/// <summary>Reads one stream in order, for the scalar code of the algorithms.</summary>
internal sealed class RandomSequence(RandomStream stream)
{
    private long next;

    public double Uniform() => stream.Uniform(next++);

    public double Normal()
    {
        var position = next;
        next += 2;
        return stream.Normal(position);
    }

    public double[] Normals(int count) => [.. Enumerable.Range(0, count).Select(_ => Normal())];

    public RandomStream Stream() => stream.Child(next++);
}
