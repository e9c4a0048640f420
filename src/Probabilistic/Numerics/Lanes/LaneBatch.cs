using System.Numerics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.Numerics;

/// <summary>
/// Some lanes of a block, packed in order, so that every vector instruction of a sampler does useful work. Each has the
/// sampler's arguments, its place in the block as the bits of a whole number, and room for two numbers more.
/// </summary>
internal unsafe struct LaneBatch(double* memory)
{
    /// <summary>The doubles that a batch needs.</summary>
    public const int Size = 5 * Room;

    private const int Room = Lanes.Block + 4 * Lanes.Padding;

    public int Count;

    public readonly double* First => memory;

    public readonly double* Second => memory + Room;

    public readonly double* Lane => memory + 2 * Room;

    public readonly double* Value => memory + 3 * Room;

    public readonly double* Height => memory + 4 * Room;

    /// <summary>The places of the vector that starts at <paramref name="at"/>.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T Places<T>(int at)
        where T : struct, ILanes<T> => T.AddWords(T.Indices, T.Word((ulong)at));

    [MethodImpl(AggressiveInlining)]
    public void Append<T>(int chosen, T first, T second, T lanes)
        where T : struct, ILanes<T>
    {
        T.Pack(second, chosen, Second + Count);
        Append(chosen, first, lanes);
    }

    [MethodImpl(AggressiveInlining)]
    public void Append<T>(int chosen, T first, T lanes)
        where T : struct, ILanes<T>
    {
        T.Pack(first, chosen, First + Count);
        T.Pack(lanes, chosen, Lane + Count);
        Count += BitOperations.PopCount((uint)chosen);
    }

    /// <summary>Puts each value in its place in the block.</summary>
    [MethodImpl(AggressiveInlining)]
    public readonly void Scatter(double* result)
    {
        // If the last lane has not moved, none has.
        if (Count > 0 && ((long*)Lane)[Count - 1] == Count - 1)
            Unsafe.CopyBlockUnaligned(result, Value, (uint)Count * sizeof(double));
        else
            for (var index = 0; index < Count; index++)
                result[((long*)Lane)[index]] = Value[index];
    }
}
