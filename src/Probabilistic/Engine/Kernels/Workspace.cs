using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>One thread's columns, a block long each.</summary>
internal sealed unsafe class Workspace
{
    private Table<double> table = new(1, 0);
    private int size;

    public double* Start { get; private set; }

    public void Reserve(int length)
    {
        if (length <= size)
            return;
        table = new Table<double>(1, size = Math.Max(length, 2 * size));
        Start = table[0];
    }
}
