namespace Probabilistic.Parameters;

/// <summary>What an <see cref="AdaptiveWalk"/> has adapted.</summary>
internal sealed class WalkState
{
    /// <summary>The step for each coordinate alone, until there is a covariance.</summary>
    public double[] Steps { get; set; } = [];

    /// <summary>Fitted to the warm-up. Null at first.</summary>
    public NormalFit? Normal { get; set; }

    public double Scale { get; set; } = 1;

    /// <summary>The share of moves that are drawn afresh from the fitted distribution.</summary>
    public double FreshShare { get; set; }

    /// <summary>For each kind of move: the squared distance moved, and the number of tries, both fading.</summary>
    public double[] Gains { get; set; } = new double[4];

    /// <summary>The positions of the warm-up.</summary>
    public List<double[]> History { get; set; } = [];
}
