using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>A chain's own random numbers, in the form that MathNet's samplers take.</summary>
internal sealed class SequenceRandom(RandomSequence sequence) : MathNet.Numerics.Random.RandomSource
{
    public override long NextInt64() => (long)(sequence.Stream().Key % long.MaxValue);

    public override long NextInt64(long maxValue) => NextInt64(0, maxValue);

    public override long NextInt64(long minValue, long maxValue) =>
        minValue + (long)Math.BigMul(sequence.Stream().Key, (ulong)(maxValue - minValue), out _);

    public override void NextBytes(Span<byte> buffer)
    {
        foreach (ref var entry in buffer)
            entry = (byte)sequence.Stream().Key;
    }

    protected override double DoSample() => sequence.Uniform();
}
