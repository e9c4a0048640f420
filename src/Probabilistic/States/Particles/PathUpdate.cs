namespace Probabilistic;

/// <summary>
/// How a sweep of conditional SMC renews the path. All are exact; they differ in how fast they mix, and in cost.
/// </summary>
public enum PathUpdate
{
    /// <summary>Ancestor sampling where it is affordable, and plain where it is not.</summary>
    Auto,

    /// <summary>The reference keeps its ancestors, so early states need many particles to move.</summary>
    Plain,

    /// <summary>
    /// The reference's parent is drawn anew at each resampling. The cost is quadratic in the length unless the model is
    /// Markov and on columns.
    /// </summary>
    AncestorSampling,

    /// <summary>
    /// The new path is drawn backward through all particles after the forward pass, at the same cost as ancestor
    /// sampling.
    /// </summary>
    BackwardSampling,

    /// <summary>One stretch is renewed at a time, given both its ends.</summary>
    Blocking,
}
