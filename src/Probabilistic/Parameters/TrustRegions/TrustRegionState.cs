namespace Probabilistic.Parameters;

/// <summary>What a trust-region search carries from one iteration to the next, in box coordinates.</summary>
internal sealed record TrustRegionState
{
    /// <summary>The share by which the curvature is raised, in the coordinate that has most effect.</summary>
    public double Damping { get; set; } = 1e-3;

    /// <summary>Each coordinate's magnitude, against which its changes are damped.</summary>
    public double[]? Sizes { get; set; }

    /// <summary>The last step.</summary>
    public double[]? Step { get; set; }

    /// <summary>The gradient before that step.</summary>
    public double[]? Gradient { get; set; }

    /// <summary>The secant estimate of the curvature that the information leaves out, by columns.</summary>
    public double[]? Correction { get; set; }

    /// <summary>Whether the last step's gain was better foretold with the correction than without.</summary>
    public bool IsCorrected { get; set; }

    /// <summary>The damped steps that have been taken in a row.</summary>
    public int Iterations { get; set; }

    /// <summary>How many iterations in a row have gained next to nothing.</summary>
    public int SlowIterations { get; set; }
}
