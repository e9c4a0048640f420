namespace Probabilistic;

/// <summary>How particles are given children in proportion to their weights.</summary>
public enum Resampling
{
    /// <summary>Evenly spaced points with one random offset: the fastest, and usually the least noisy.</summary>
    Systematic,

    /// <summary>One random point in each of N equal strata.</summary>
    Stratified,

    /// <summary>Independent points.</summary>
    Multinomial,

    /// <summary>The whole part of each expected count, and the rest multinomially.</summary>
    Residual,
}
