namespace Probabilistic;

/// <summary>
/// All the randomness of one pass over a model, addressed by a draw's position in the run and the particle's slot.
/// </summary>
internal unsafe class RunNoise(RandomStream stream)
{
    private readonly RandomStream draws = stream.Child(0);
    private readonly RandomStream resampling = stream.Child(1);
    private readonly RandomStream choices = stream.Child(2);

    /// <summary>
    /// Positions start afresh in each step: particles that have made different numbers of draws must never reuse a
    /// slot's number.
    /// </summary>
    public static long StartOf(int step) => (long)step << 32;

    public virtual RandomStream At(long position) => draws.Child(position);

    /// <summary>Fills whole groups of <see cref="RandomColumns.Group"/>, from a slot that begins one.</summary>
    public virtual void Normals(long position, int start, int count, double* destination) =>
        RandomColumns.Normals(At(position), start, count, destination);

    /// <summary>One uniform for each particle, for the resamplers that need so many.</summary>
    public virtual void ResamplingUniforms(int step, int count, double* destination) =>
        RandomColumns.Uniforms(resampling.Child(step), 0, count, destination);

    /// <summary>The one uniform of systematic resampling.</summary>
    public virtual double Offset(int step) => resampling.Uniform(step);

    /// <summary>For picking single particles: an ancestor, or the path to return.</summary>
    public RandomStream Choices(int step) => choices.Child(step);
}

/// <summary>Gives one particle at a time the very numbers that its slot gets on columns.</summary>
internal sealed unsafe class ParticleNoise(RunNoise run) : Noise
{
    private const int CachedPositions = 32;
    private readonly double[] normals = new double[CachedPositions * RandomColumns.Group];

    // The end of each line's group of slots, which is 0 while the line is empty.
    private readonly (long Position, int End)[] cached = new (long, int)[CachedPositions];

    public ParticleNoise(RandomStream stream)
        : this(new RunNoise(stream)) { }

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
