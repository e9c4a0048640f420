namespace Probabilistic.Tests;

/// <summary>
/// PMMH on three uniform shares whose product is known to 2%: a thin, curved ridge on which each log-share is a third
/// of the log-product on average.
/// </summary>
public class SurrogateTests
{
    private static readonly double LogProduct = Math.Log(0.1);

    [Fact]
    public void Wandering_on_a_surrogate_is_exact_and_crosses_a_curved_ridge()
    {
        var plain = Run(isCostly: false);
        var helped = Run(isCostly: true);
        Assert.True(helped.Parameters["share0"].Ess > 10 * plain.Parameters["share0"].Ess);

        // Given the sum of the three logs, each is that sum times a Beta(1, 2) draw. The sum itself spreads too little
        // to matter there.
        foreach (var (name, share) in helped.Parameters)
        {
            var logs = share.Chains.Select(chain => chain.Select(draw => Math.Log(draw)));
            Samplings.AssertSharply(name, LogProduct / 3, LogProduct * LogProduct / 18, logs);
        }

        // Across the ridge is where a wrong ratio shows. Minus the sum has a Gamma(3, 1) prior, whose slope moves it.
        const double Variance = Ridge.Width * Ridge.Width;
        var sums = helped.Record.Chains.Select(chain => chain.Draws.Chunk(3).Select(shares => shares.Sum(Math.Log)));
        Samplings.AssertSharply("the log-product", LogProduct + Variance * (1 + 2 / LogProduct), Variance, sums);
    }

    private static Posterior Run(bool isCostly) =>
        new Pmmh
        {
            Exact = ("a ridge", _ => new Ridge(isCostly)),
            Iterations = 4000,
            WarmUp = 1000,
            Chains = 2,
            PathMemory = 0,
            Threads = 1,
            Seed = 1,
        }.Run(Shares());

    private static IEnumerable<Checkpoint> Shares()
    {
        for (var index = 0; index < 3; index++)
            yield return Parameter(Uniform(0, 1), out _, name: $"share{index}");
    }

    /// <summary>A chain fits a surrogate only to a costly likelihood, so this one can claim to be.</summary>
    private sealed class Ridge(bool isCostly) : Estimator
    {
        public const double Width = 0.02;

        public override string LastFailure => "";

        public override long Work => isCostly ? int.MaxValue : 0;

        public override double LogAt(double[] parameters, RunNoise noise) =>
            -0.5 * Math.Pow((parameters.Sum(Math.Log) - LogProduct) / Width, 2);

        public override Trajectory DrawPath(double[] parameters, RunNoise noise, RandomStream random) => new();
    }
}
