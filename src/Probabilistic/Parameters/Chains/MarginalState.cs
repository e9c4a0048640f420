namespace Probabilistic.Parameters;

/// <summary>What a PMMH chain knows beyond its position.</summary>
internal sealed class MarginalState
{
    public int Particles { get; set; }

    /// <summary>The estimate at the present point.</summary>
    public double LogLikelihood { get; set; }

    /// <summary>The key of the random numbers that gave it.</summary>
    public ulong Key { get; set; }

    public int Rejections { get; set; }

    /// <summary>For the correlated variant: the sd of the new part of each random number, and those numbers.</summary>
    public double Innovation { get; set; } = 0.3;

    public Dictionary<long, NoiseColumn> Noise { get; set; } = [];
}
