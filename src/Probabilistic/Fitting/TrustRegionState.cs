namespace Probabilistic.Fitting;

/// <summary>What a trust-region search carries from one iteration to the next, in box coordinates.</summary>
internal sealed record TrustRegionState
{
    /// <summary>What is added to the curvature's diagonal, as a share of each coordinate's scale.</summary>
    public double Damping { get; set; } = 1e-3;

    /// <summary>Each coordinate's curvature, of which earlier and greater values fade slowly.</summary>
    public double[]? Scales { get; set; }

    /// <summary>The last step.</summary>
    public double[]? Step { get; set; }

    /// <summary>The gradient before that step.</summary>
    public double[]? Gradient { get; set; }

    /// <summary>The secant estimate of the curvature that the information leaves out, by columns.</summary>
    public double[]? Correction { get; set; }

    /// <summary>Whether the last step's gain was better foretold with the correction than without.</summary>
    public bool IsCorrected { get; set; }

    /// <summary>How many iterations in a row have gained next to nothing.</summary>
    public int SlowIterations { get; set; }
}
