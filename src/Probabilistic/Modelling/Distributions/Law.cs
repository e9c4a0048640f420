namespace Probabilistic.Modelling;

/// <summary>
/// The distributions for which some method has a formula of its own. They are known by their types, since a wrapper or
/// a user's class may share a name with one.
/// </summary>
internal enum Law
{
    Other,
    Normal,
    Beta,
    Gamma,
    Bernoulli,
    Binomial,
    BetaBinomial,
    Poisson,
    Categorical,
    DiscreteUniform,

    /// <summary>The improper uniform distribution on the whole line: a diffuse start.</summary>
    Diffuse,
}

internal static class Laws
{
    public static Law Of(Distribution? distribution) =>
        distribution switch
        {
            Gaussian => Law.Normal,
            BetaFamily => Law.Beta,
            GammaFamily => Law.Gamma,
            BernoulliFamily => Law.Bernoulli,
            BinomialCounts => Law.Binomial,
            BetaBinomialFamily => Law.BetaBinomial,
            PoissonFamily => Law.Poisson,
            CategoricalFamily => Law.Categorical,
            DiscreteUniformFamily => Law.DiscreteUniform,
            FlatPrior { IsDiffuse: true } => Law.Diffuse,
            _ => Law.Other,
        };
}
