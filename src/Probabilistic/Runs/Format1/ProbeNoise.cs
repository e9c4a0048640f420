using Probabilistic.Modelling;

namespace Probabilistic.Runs;

/// <summary>
/// The random numbers of a <see cref="ModelDigest"/>. They need only be plausible, and must never change, so they owe
/// nothing to the library's generator and samplers, which may.
/// </summary>
/// <param name="seed">Sets one run apart from another.</param>
/// <param name="isCentral">
/// Whether to stay a little above the middle: a vague prior has absurd draws, and its very middle is often 0, which
/// would hide a term.
/// </param>
internal sealed class ProbeNoise(int seed, bool isCentral = false) : Noise
{
    private ulong state = (ulong)seed * 0x9e3779b97f4a7c15;

    /// <summary>Strictly between 0 and 1, from a linear congruential generator.</summary>
    public double Share()
    {
        state = state * 6364136223846793005 + 1442695040888963407;
        var share = ((state >> 12) + 0.5) / (1L << 52);
        return isCentral ? 0.51 + 0.05 * share : share;
    }

    private protected override Real Next(Operation sampler, Real first, Real second)
    {
        double share = Share();
        double deviate = 0.55 * Math.Log(share / (1 - share));
        double size = first.Value;
        double chance = second.Value;
        return sampler switch
        {
            Operation.UniformNoise => share,
            Operation.NormalNoise => deviate,
            Operation.GammaNoise => Math.Log(size) + deviate / Math.Sqrt(1 + size),
            Operation.PoissonNoise => Count(size, size, double.PositiveInfinity, deviate),
            _ => size >= 0 && chance is >= 0 and <= 1
                ? Count(size * chance, size * chance * (1 - chance), size, deviate)
                : double.NaN,
        };
    }

    /// <summary>
    /// The spread is narrowed near an end, so that the mean stays about right and a process that should die out does.
    /// </summary>
    private double Count(double mean, double variance, double most, double deviate) =>
        Math.Clamp(
            Math.Floor(mean + deviate * Math.Min(Math.Sqrt(variance), 0.5 * Math.Min(mean, most - mean)) + Share()),
            0,
            most
        );
}
