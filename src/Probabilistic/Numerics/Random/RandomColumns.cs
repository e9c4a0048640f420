using System.Runtime.InteropServices;

namespace Probabilistic.Numerics;

/// <summary>
/// Fills columns with random numbers. A slot's number does not depend on the vector width or the block.
/// </summary>
internal static unsafe class RandomColumns
{
    /// <summary>Normal draws come in groups of this many, and a fill starts and ends on a whole group.</summary>
    public const int Group = 16;

    // Each lane's distance from the first lane's counter.
    private static readonly ulong[] LaneOffsets =
    [
        .. Enumerable.Range(0, Lanes.Padding).Select(lane => (ulong)lane * RandomStream.Stride),
    ];

    public static void Uniforms(RandomStream stream, int start, int count, double* destination)
    {
        var work = new UniformWork(stream, start, count, destination);
        Lanes.Run(ref work);
    }

    public static void Normals(RandomStream stream, int start, int count, double* destination)
    {
        var work = new NormalWork(stream, start, count, destination);
        Lanes.Run(ref work);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Offsets<T>()
        where T : struct, ILanes<T> => Unsafe.As<ulong, T>(ref MemoryMarshal.GetArrayDataReference(LaneOffsets));

    private readonly struct UniformWork(RandomStream stream, int start, int count, double* destination) : ILaneWork
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<T>()
            where T : struct, ILanes<T>
        {
            var offsets = Offsets<T>();
            for (var slot = 0; slot < count; slot += T.Count)
                RandomStream
                    .ToUniform(RandomStream.Mix(T.AddWords(offsets, T.Word(stream.Counter(start + slot)))))
                    .Store(destination + slot);
        }
    }

    /// <summary>
    /// Box–Muller, which has no rejection and so no branch. A slot and the one eight further on share a radius.
    /// </summary>
    private readonly struct NormalWork(RandomStream stream, int start, int count, double* destination) : ILaneWork
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<T>()
            where T : struct, ILanes<T>
        {
            const int Half = Group / 2;
            var offsets = Offsets<T>();
            var column = destination;

            // Two short loops overlap their long chains of dependent instructions better than one long one.
            for (var group = 0; group < count; group += Group)
            for (var slot = group; slot < group + Half; slot += T.Count)
            {
                var bits = RandomStream.Mix(T.AddWords(offsets, T.Word(stream.Counter(start + slot))));
                T.Sqrt(LaneMath.Log(RandomStream.ToUniform(bits)) * -2.0).Store(column + slot);
            }

            for (var group = 0; group < count; group += Group)
            for (var slot = group; slot < group + Half; slot += T.Count)
            {
                // Doubling an angle within ±π/4 covers half the circle, and a spare bit picks the half.
                var bits = RandomStream.Mix(T.AddWords(offsets, T.Word(stream.Counter(start + slot + Half))));
                var sine = LaneMath.Sin((RandomStream.ToUniform(bits) - 0.5) * (Math.PI / 2));
                var square = sine * sine;
                var radius = T.Load(column + slot) ^ (bits << 63);
                (radius * T.MultiplyAdd(square, -2.0, 1.0)).Store(column + slot);
                (radius * (sine + sine) * T.Sqrt((T)1.0 - square)).Store(column + slot + Half);
            }
        }
    }
}
