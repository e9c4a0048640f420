namespace Probabilistic.Numerics;

/// <summary>Rows of numbers that never move, each aligned and padded for the vector kernels.</summary>
internal sealed unsafe class Table<T>
    where T : unmanaged
{
    private const int Alignment = 64;
    private readonly T[] storage;
    private readonly int offset;
    private readonly int stride;

    public Table(int rows, int length)
    {
        Rows = rows;
        stride = Lanes.Pad(length);
        var size = (long)rows * stride + 2 * Alignment;
        if (size > Array.MaxLength)
            throw new InsufficientMemoryException(
                Invariant($"This run needs a table of {size * sizeof(T) / 1e9:F1} GB, more than one array ")
                    + "can hold. Use fewer particles."
            );
        storage = GC.AllocateArray<T>((int)size, pinned: true);
        offset = (int)(-(nint)Unsafe.AsPointer(ref storage[0]) & (Alignment - 1)) / sizeof(T);
    }

    public int Rows { get; }

    /// <summary>A row. The pointer is good only while this table is reachable, so keep the table in a field.</summary>
    public T* this[int row] => (T*)Unsafe.AsPointer(ref storage[offset]) + (long)row * stride;
}
