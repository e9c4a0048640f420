namespace Probabilistic.Parameters;

/// <summary>What an <see cref="AdaptiveWalk"/> has learnt.</summary>
internal sealed class WalkState
{
    /// <summary>The step for each coordinate alone, until there is a covariance.</summary>
    public double[] Steps { get; set; } = [];

    public double[] Mean { get; set; } = [];

    /// <summary>The covariance's lower factor, by rows; empty at first.</summary>
    public double[][] Factor { get; set; } = [];

    public double Scale { get; set; } = 1;

    /// <summary>The share of moves that are drawn afresh from the fitted distribution.</summary>
    public double FreshShare { get; set; }

    /// <summary>For each kind of move: the squared distance moved, and the number of tries, both fading.</summary>
    public double[] Gains { get; set; } = new double[6];

    /// <summary>Null unless the likelihood is costly enough to be worth a map.</summary>
    public MapMixture? Map { get; set; }

    /// <summary>The share of moves that are proposed from the map.</summary>
    public double MapShare { get; set; }

    /// <summary>The positions of the warm-up.</summary>
    public List<double[]> History { get; set; } = [];
}
