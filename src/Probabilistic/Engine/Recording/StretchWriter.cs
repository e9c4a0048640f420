using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>Cuts what is recorded into stretches and steps, and gives each random number its position.</summary>
internal abstract class StretchWriter : Noise
{
    /// <summary>The first position, from a stretch's own, of the numbers of <see cref="Aside"/>.</summary>
    public const int FirstAside = 1 << 28;

    private int asideInStretch;

    public abstract EffectTape Tape { get; }

    /// <summary>Numbers for what is only reported. Using them changes none of the model's own draws.</summary>
    public Noise Aside => field ??= new AsideNoise(this);

    /// <summary>The place in its stretch of the next random number.</summary>
    public int NextNoise => NoiseInStep - NoiseBeforeStretch;

    protected int NoiseInStep { get; set; }

    protected int NoiseBeforeStretch { get; set; }

    public void BeginStep(Checkpoint.Boundary? boundary = null)
    {
        OpenStep(boundary);
        NoiseInStep = NoiseBeforeStretch = 0;
    }

    public void EndStretch()
    {
        CloseStretch();
        NoiseBeforeStretch = NoiseInStep;
        RestartAside();
    }

    public Real Draw(Operation sampler, Real first, Real second) => Next(sampler, first, second);

    /// <summary>Sets aside one position of <see cref="Aside"/>.</summary>
    public int TakeAside() => FirstAside + asideInStretch++;

    protected void RestartAside() => asideInStretch = 0;

    protected abstract void OpenStep(Checkpoint.Boundary? boundary);

    protected abstract void CloseStretch();

    private protected override Real Next(Operation sampler, Real first, Real second) =>
        Tape.Record(sampler, first, second, default, NoiseInStep++ - NoiseBeforeStretch);

    private sealed class AsideNoise(StretchWriter writer) : Noise
    {
        private protected override Real Next(Operation sampler, Real first, Real second) =>
            writer.Tape.Record(sampler, first, second, default, writer.TakeAside());
    }
}
