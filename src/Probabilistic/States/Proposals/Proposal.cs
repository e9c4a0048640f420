namespace Probabilistic;

/// <summary>
/// Where particles are drawn from. The answer is the same under all of these; only its noise differs.
/// </summary>
public enum Proposal
{
    /// <summary>The model's own draws.</summary>
    Bootstrap,

    /// <summary>Normal draws look at the observations of their step. For precise sensors. Needs columns.</summary>
    Guided,

    /// <summary>
    /// Draws and weights look at all later observations. Needs columns, and every draw to be normal. Where a reading
    /// can be explained in two ways, or a draw only throws a switch, it is the same as <see cref="Guided"/>.
    /// </summary>
    Twisted,

    /// <summary>
    /// The weights look at all later observations, and the draws are the model's own, as in Wigren et al. (2022).
    /// </summary>
    TwistedBootstrap,
}
