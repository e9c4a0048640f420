namespace Probabilistic.Parameters;

/// <summary>What a PMMH chain knows beyond its position.</summary>
internal sealed class MarginalState
{
    public int Particles { get; set; }

    public int Rejections { get; set; }

    /// <summary>For the correlated variant: the sd of the new part of each random number, and those numbers.</summary>
    public double Innovation { get; set; } = 0.3;

    public double Correlation => Math.Sqrt(1 - Innovation * Innovation);

    public Dictionary<long, NoiseColumn> Noise { get; set; } = [];
}
