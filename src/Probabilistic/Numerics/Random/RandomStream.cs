using System.Diagnostics.CodeAnalysis;
using Probabilistic.Numerics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic;

/// <summary>
/// SplitMix64 (Steele, Lea and Flood 2014) used as a counter-based generator: a number depends only on the stream's
/// key and its index, so lanes and threads share no state. Keys are derived from keys, down from the seed.
/// </summary>
/// <param name="Key">All that the stream's numbers depend on.</param>
[SuppressMessage("Naming", "CA1711", Justification = "A stream of random numbers is the field's term.")]
public readonly record struct RandomStream(ulong Key)
{
    internal const ulong Stride = 0x9e3779b97f4a7c15;
    private const ulong FirstMixer = 0xbf58476d1ce4e5b9;
    private const ulong SecondMixer = 0x94d049bb133111eb;
    private const ulong One = 0x3ff0000000000000;
    private const ulong ChildMixer = 0xd1342543de82ef95;

    // Taken from a number in [1, 2), this leaves one that is strictly between 0 and 1.
    private const double AlmostOne = 1 - 1.0 / (1L << 53);

    /// <summary>The stream that a seed stands for.</summary>
    public static RandomStream FromSeed(long seed) => new RandomStream(0).Child(seed);

    /// <summary>An independent stream. The extra mixing keeps it apart from this stream's own numbers.</summary>
    [MethodImpl(AggressiveInlining)]
    public RandomStream Child(long index) => new(Mix(Bits(index) ^ ChildMixer));

    /// <summary>The key of <see cref="Child"/> at <paramref name="index"/> plus each lane's word.</summary>
    [MethodImpl(AggressiveInlining)]
    internal T ChildKeys<T>(long index, T offsets)
        where T : struct, ILanes<T> => Mix(Bits(index, offsets) ^ T.Word(ChildMixer));

    /// <summary><see cref="Uniform"/> at <paramref name="index"/> plus each lane's word.</summary>
    [MethodImpl(AggressiveInlining)]
    internal T Uniforms<T>(long index, T offsets)
        where T : struct, ILanes<T> => ToUniform(Bits(index, offsets));

    /// <summary><see cref="Uniform"/> at one index, of the streams whose keys the lanes hold.</summary>
    [MethodImpl(AggressiveInlining)]
    internal static T UniformsOf<T>(T keys, long index)
        where T : struct, ILanes<T> => ToUniform(Mix(T.AddWords(keys, T.Word(default(RandomStream).Counter(index)))));

    [MethodImpl(AggressiveInlining)]
    internal ulong Bits(long index) => Mix(Counter(index));

    [MethodImpl(AggressiveInlining)]
    internal ulong Counter(long index) => Key + (ulong)(index + 1) * Stride;

    /// <summary>The number at an index, strictly between 0 and 1.</summary>
    [MethodImpl(AggressiveInlining)]
    public double Uniform(long index) => BitConverter.UInt64BitsToDouble((Bits(index) >> 12) | One) - AlmostOne;

    /// <summary>A normal draw that uses up the uniforms at <paramref name="index"/> and the next.</summary>
    public double Normal(long index) => Math.Sqrt(-2 * Math.Log(Uniform(index))) * double.CosPi(2 * Uniform(index + 1));

    [MethodImpl(AggressiveInlining)]
    internal static T Mix<T>(T counter)
        where T : struct, ILanes<T>
    {
        counter = T.MultiplyWords(counter ^ (counter >>> 30), T.Word(FirstMixer));
        counter = T.MultiplyWords(counter ^ (counter >>> 27), T.Word(SecondMixer));
        return counter ^ (counter >>> 31);
    }

    [MethodImpl(AggressiveInlining)]
    internal static T ToUniform<T>(T bits)
        where T : struct, ILanes<T> => ((bits >>> 12) | T.Word(One)) - AlmostOne;

    [MethodImpl(AggressiveInlining)]
    private T Bits<T>(long index, T offsets)
        where T : struct, ILanes<T> =>
        Mix(T.AddWords(T.Word(Counter(index)), T.MultiplyWords(offsets, T.Word(Stride))));

    [MethodImpl(AggressiveInlining)]
    private static ulong Mix(ulong counter)
    {
        counter = (counter ^ (counter >> 30)) * FirstMixer;
        counter = (counter ^ (counter >> 27)) * SecondMixer;
        return counter ^ (counter >> 31);
    }
}
