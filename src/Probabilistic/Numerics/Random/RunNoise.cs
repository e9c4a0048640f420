namespace Probabilistic.Numerics;

/// <summary>
/// All the randomness of one pass over a model, addressed by a draw's position in the run and the particle's slot.
/// </summary>
internal unsafe class RunNoise(RandomStream stream, bool hasOneSlot = false)
{
    private readonly RandomStream normals = stream.Child(0);

    // A normal draw is made from the numbers of two slots. Particles on different branches make different kinds of draw
    // at one position, so the other kinds need numbers of their own to be independent of it.
    private readonly RandomStream others = stream.Child(hasOneSlot ? 0 : 3);
    private readonly RandomStream resampling = stream.Child(1);
    private readonly RandomStream choices = stream.Child(2);

    /// <summary>
    /// Positions start afresh in each step: particles that have made different numbers of draws must never reuse a
    /// slot's number.
    /// </summary>
    public static long StartOf(int step) => (long)step << 32;

    /// <summary>The numbers for a draw of any kind but a normal one.</summary>
    public virtual RandomStream At(long position) => others.Child(position);

    /// <summary>Fills whole groups of <see cref="RandomColumns.Group"/>, from a slot that begins one.</summary>
    public virtual void Normals(long position, int start, int count, double* destination) =>
        RandomColumns.Normals(NormalsAt(position), start, count, destination);

    /// <summary>One uniform for each particle, for the resamplers that need so many.</summary>
    public virtual void ResamplingUniforms(int step, int count, double* destination) =>
        RandomColumns.Uniforms(resampling.Child(step), 0, count, destination);

    /// <summary>The one uniform of systematic resampling.</summary>
    public virtual double Offset(int step) => resampling.Uniform(step);

    /// <summary>For picking single particles: an ancestor, or the path to return.</summary>
    public RandomStream Choices(int step) => choices.Child(step);

    protected RandomStream NormalsAt(long position) => normals.Child(position);
}
