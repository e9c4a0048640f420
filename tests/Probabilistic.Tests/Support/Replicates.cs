namespace Probabilistic.Tests;

/// <summary>
/// Independent runs of a filter, whose spread is the Monte Carlo error of any figure. A summary has a bias of order
/// 1/N, which at the default sizes is well below that error.
/// </summary>
public sealed class Replicates(ParticleFilter filter, IEnumerable<Checkpoint> model, int count = 40)
{
    public Replicates(Execution execution, IEnumerable<Checkpoint> model)
        : this(new ParticleFilter { Particles = 1000, Execution = execution }, model) { }

    public IReadOnlyList<FilterResult> Results { get; } =
    [.. Enumerable.Range(1, count).Select(seed => (filter with { Seed = seed }).Run(model))];

    /// <summary>Exact values are given to six decimals.</summary>
    public void AssertMean(double exact, Func<FilterResult, double> figure) =>
        MonteCarlo.AssertMean(exact, Results.Select(figure), rounding: 1e-6);

    public void AssertLogLikelihood(double exact) => AssertMean(1, result => Math.Exp(result.LogLikelihood - exact));

    public void AssertMeans(string name, params double[] exact)
    {
        Assert.All(Results, result => Assert.Equal(exact.Length, result.States[name].Mean.Count));
        foreach (var (visit, mean) in exact.Index())
            AssertMean(mean, result => result.States[name].Mean[visit]);
    }
}
