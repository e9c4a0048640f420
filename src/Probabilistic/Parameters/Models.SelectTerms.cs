namespace Probabilistic;

public static partial class Models
{
    /// <summary>
    /// Learns which terms belong in a model. It searches the subsets of some parameters by their evidence under the
    /// model's priors, with the rest of them at zero, and fits the structure that it keeps.
    /// </summary>
    /// <param name="model">The model, with every candidate in it.</param>
    /// <param name="names">The parameters that may be exactly zero. A vector or a library stands for all its entries.</param>
    /// <param name="seed">Unset, it is random.</param>
    /// <param name="monitor">Hears of the progress.</param>
    /// <param name="cancellationToken">Stops the search, and returns what it has reached.</param>
    /// <exception cref="ArgumentException">A name is not that of a free parameter.</exception>
    /// <exception cref="ModelException">A named parameter's prior is flat, or excludes zero.</exception>
    public static TermSelection SelectTerms(
        this IEnumerable<Checkpoint> model,
        IEnumerable<string> names,
        long? seed = null,
        RunMonitor? monitor = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(names);
        return new TermSearch([.. names]) { Seed = seed, Monitor = monitor }.Run(model, cancellationToken);
    }
}
