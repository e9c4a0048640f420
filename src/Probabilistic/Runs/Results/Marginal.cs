using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>
/// One parameter of a <see cref="Posterior"/>. The diagnostics are those of Vehtari et al. (2021), and NaN if it never
/// moved.
/// </summary>
public sealed partial class Marginal
{
    private readonly double[] pooled;

    // A cancelled run leaves chains of different lengths, and the diagnostics compare equal ones.
    private readonly double[][] even;
    private readonly Lazy<double> ess;
    private readonly Lazy<double> tailEss;
    private readonly Lazy<double> rHat;
    private readonly Lazy<double> error;

    internal Marginal(double[][] chains, double[] priorDraws)
    {
        pooled = [.. chains.SelectMany(chain => chain)];
        var longest = chains.Max(chain => chain.Length);
        double[][] compared = [.. chains.Where(chain => 2 * chain.Length >= longest)];
        even = [.. compared.Select(chain => chain[..compared.Min(other => other.Length)])];
        Chains = [.. chains.Select(chain => chain.AsReadOnly())];
        Draws = pooled.AsReadOnly();
        PriorDraws = priorDraws;
        ess = new(() => Convergence.BulkEss(even));
        tailEss = new(() => Convergence.TailEss(even));
        rHat = new(() => Convergence.RHat(even));
        error = new(() => Convergence.ErrorOfMean(even));
    }

    /// <summary>All kept draws, one chain after another.</summary>
    public IReadOnlyList<double> Draws { get; }

    /// <summary>The kept draws of each chain.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Chains { get; }

    /// <summary>The posterior mean.</summary>
    public double Mean => pooled.Average();

    /// <summary>The posterior standard deviation.</summary>
    public double Sd => Statistics.Sd(pooled);

    /// <summary>The bulk effective sample size: how many independent draws these are worth, near the middle.</summary>
    public double Ess => ess.Value;

    /// <summary>The effective sample size at the 5% and 95% points, whichever is less.</summary>
    public double TailEss => tailEss.Value;

    /// <summary>Rank-normalised split R-hat: above 1.01, the chains disagree.</summary>
    public double RHat => rHat.Value;

    /// <summary>The Monte Carlo standard error of <see cref="Mean"/>.</summary>
    public double MonteCarloError => error.Value;

    /// <summary>Draws from the prior, to compare with. Empty if there is no proper prior.</summary>
    internal double[] PriorDraws { get; }

    /// <summary>A posterior quantile.</summary>
    public double Quantile(double probability) =>
        Statistics.Quantile(pooled, Mistakes.Share(probability, nameof(probability)));

    /// <summary>
    /// The autocorrelation within chains, from lag 0 to <paramref name="maxLag"/> or as far as the chains allow. A
    /// parameter that never moved has 1 throughout.
    /// </summary>
    public double[] Autocorrelation(int maxLag = 50)
    {
        var covariance = Convergence.Autocovariance(even);
        var moved = even.Any(chain => chain.Any(value => value != chain[0]));
        return
        [
            .. covariance
                .Take(Math.Min(Mistakes.AtLeast(maxLag, 0, nameof(maxLag)), covariance.Length) + 1)
                .Select(value => moved ? value / covariance[0] : 1),
        ];
    }

    /// <summary>The mean, the sd and the central 90% interval.</summary>
    public override string ToString() =>
        $"{Result.Figure(Mean)} ± {Result.Figure(Sd)}, 90% from {Result.Figure(Quantile(0.05))} to "
        + $"{Result.Figure(Quantile(0.95))}";
}
