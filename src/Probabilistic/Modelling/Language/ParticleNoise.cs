using Probabilistic.Numerics;

namespace Probabilistic.Modelling;

/// <summary>Gives one particle at a time the very numbers that its slot gets on columns.</summary>
internal sealed unsafe class ParticleNoise(RunNoise run) : Noise
{
    private const int CachedPositions = 32;
    private readonly double[] normals = new double[CachedPositions * RandomColumns.Group];

    // The end of each line's group of slots, which is 0 while the line is empty.
    private readonly (long Position, int End)[] cached = new (long, int)[CachedPositions];

    /// <summary>For a single run of a model, outside any population.</summary>
    public ParticleNoise(RandomStream stream)
        : this(new RunNoise(stream, hasOneSlot: true)) { }

    public int Slot { get; set; }

    public long Position { get; set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double NextNormal() => NormalAt(Position++);

    private protected override Real Next(Operation sampler, Real first, Real second)
    {
        var position = Position++;
        return sampler switch
        {
            Operation.NormalNoise => NormalAt(position),
            Operation.UniformNoise => run.At(position).Uniform(Slot),
            Operation.GammaNoise => Samplers.LogGamma(first.Value, run.At(position), Slot),
            Operation.PoissonNoise => Samplers.Poisson(first.Value, run.At(position), Slot),
            _ => Samplers.Binomial(first.Value, second.Value, run.At(position), Slot),
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double NormalAt(long position)
    {
        int line = (int)(position & (CachedPositions - 1));
        int start = Slot & -RandomColumns.Group;
        if (cached[line] != (position, start + RandomColumns.Group))
            Refill(line, position, start);
        return normals[line * RandomColumns.Group + Slot - start];
    }

    private void Refill(int line, long position, int start)
    {
        cached[line] = (position, start + RandomColumns.Group);
        fixed (double* group = &normals[line * RandomColumns.Group])
            run.Normals(position, start, RandomColumns.Group, group);
    }
}
