using System.Numerics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.Numerics;

/// <summary>
/// <see cref="Samplers.LogGamma"/> for a block, giving the same draws to rounding. Only the rejected lanes are tried
/// again. A lane of a batch holds the center, which is its shape less a third, and the key of its own stream.
/// </summary>
[SkipLocalsInit]
internal static unsafe class GammaColumns
{
    // Beyond this, rounding could settle a try otherwise than the scalar form does.
    private const double LargestShape = 1e9;

    [MethodImpl(AggressiveOptimization | NoInlining)]
    public static void Draw<T>(Operand shapes, RandomStream stream, int start, int count, double* result)
        where T : struct, ILanes<T>
    {
        var memory = stackalloc double[2 * LaneBatch.Size + 2 * Lanes.Block];
        LaneBatch waiting = new(memory);
        LaneBatch rejected = new(memory + LaneBatch.Size);
        double* keys = memory + 2 * LaneBatch.Size;
        double* centers = keys + Lanes.Block;
        for (var at = 0; at < shapes.Length(count); at += T.Count)
            (shapes.Load<T>(at) + (T.Less(shapes.Load<T>(at), 1.0) & 1.0) - 1.0 / 3).Store(centers + at);
        for (var at = 0; at < count; at += T.Count)
        {
            T lanes = LaneBatch.Places<T>(at);
            T key = stream.ChildKeys(start, lanes);
            key.Store(keys + at);
            waiting.Append(
                Usual(shapes.Load<T>(at)) & Lanes.Inside<T>(count - at),
                shapes.At(centers).Load<T>(at),
                key,
                lanes
            );
        }

        var isAllUsual = waiting.Count == count;
        for (var index = 1; waiting.Count > 0; index += 3)
        {
            Normals<T>(waiting, index);
            rejected.Count = Judge<T>(waiting, rejected, index + 2);
            waiting.Scatter(result);
            (waiting, rejected) = (rejected, waiting with { Count = 0 });
        }

        Scale<T>(shapes, centers, keys, count, result);
        for (var at = 0; !isAllUsual && at < count; at += T.Count)
        for (var rest = ~Usual(shapes.Load<T>(at)) & Lanes.Inside<T>(count - at); rest != 0; rest &= rest - 1)
        {
            var lane = at + BitOperations.TrailingZeroCount(rest);
            result[lane] = Samplers.LogGamma(shapes[lane], stream, start + lane);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static int Usual<T>(T shape)
        where T : struct, ILanes<T> => T.Bits(T.Less(0.0, shape) & T.Less(shape, LargestShape));

    /// <summary>Leaves <see cref="RandomStream.Normal"/> of each lane's stream in its value.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static void Normals<T>(LaneBatch batch, int index)
        where T : struct, ILanes<T>
    {
        for (var at = 0; at < batch.Count; at += T.Count)
        {
            RandomStream.UniformsOf(T.Load(batch.Second + at), index).Store(batch.Height + at);
            (RandomStream.UniformsOf(T.Load(batch.Second + at), index + 1) * Math.Tau).Store(batch.Value + at);
        }

        Columns.Map<T>(&LaneTrigonometry.Cos, new(batch.Value, -1), batch.Count, batch.Value);
        for (var at = 0; at < batch.Count; at += T.Count)
            (T.Sqrt(LaneMath.Log(T.Load(batch.Height + at)) * -2.0) * T.Load(batch.Value + at)).Store(batch.Value + at);
    }

    /// <summary>
    /// Turns each normal into the log of a cube, and says how many lanes it has added to <paramref name="rejected"/>.
    /// </summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static int Judge<T>(LaneBatch batch, LaneBatch rejected, int index)
        where T : struct, ILanes<T>
    {
        for (var at = 0; at < batch.Count; at += T.Count)
        {
            T center = T.Load(batch.First + at);
            T normal = T.Load(batch.Value + at);
            T root = normal / T.Sqrt(center * 9.0) + 1.0;
            T cube = root * root * root;
            T logCube = LaneMath.Log(cube);
            logCube.Store(batch.Value + at);
            LaneMath
                .Where(T.Less(0.0, root), T.MultiplyAdd(center, (T)1.0 - cube + logCube, normal * normal * 0.5))
                .Store(batch.Height + at);
        }

        for (var at = 0; at < batch.Count; at += T.Count)
        {
            T key = T.Load(batch.Second + at);
            T accepted = T.Less(LaneMath.Log(RandomStream.UniformsOf(key, index)), T.Load(batch.Height + at));
            if ((~T.Bits(accepted) & Lanes.Inside<T>(batch.Count - at)) is not 0 and var rest)
                rejected.Append(rest, T.Load(batch.First + at), key, T.Load(batch.Lane + at));
        }

        return rejected.Count;
    }

    /// <summary>Multiplies by the center, and for a shape under 1 by a power of a uniform, all in logs.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static void Scale<T>(Operand shapes, double* centers, double* keys, int count, double* result)
        where T : struct, ILanes<T>
    {
        for (var at = 0; at < shapes.Length(count); at += T.Count)
            LaneMath.Log(T.Load(centers + at)).Store(centers + at);
        for (var at = 0; at < count; at += T.Count)
        {
            T shape = shapes.Load<T>(at);
            T small = T.Less(shape, 1.0);
            T draw = shapes.At(centers).Load<T>(at) + T.Load(result + at);
            if (T.Bits(small) != 0)
                draw += (LaneMath.Log(RandomStream.UniformsOf(T.Load(keys + at), 0)) / shape) & small;
            draw.Store(result + at);
        }
    }
}
