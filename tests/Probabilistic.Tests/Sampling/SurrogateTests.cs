namespace Probabilistic.Tests;

public class SurrogateTests
{
    private const int WarmUp = 1000;

    /// <summary>
    /// Three uniform shares whose product is known to 2%: a thin, curved ridge on which each log-share is a third of
    /// the log-product on average.
    /// </summary>
    [Fact]
    public void Wandering_on_a_surrogate_is_exact_and_crosses_a_curved_ridge()
    {
        double[][] plain = [.. Enumerable.Range(0, 4).Select(seed => LogShares(seed, learns: false))],
            helped = [.. Enumerable.Range(0, 4).Select(seed => LogShares(seed, learns: true))];
        Assert.True(Convergence.BulkEss(helped) > 10 * Convergence.BulkEss(plain));

        // Given the sum of the three logs, each is that sum times a Beta(1, 2) draw. The sum itself spreads too little
        // to matter.
        var total = Math.Log(0.1);
        double[][] squares = [.. helped.Select(chain => chain.Select(value => value * value).ToArray())];
        MonteCarlo.AssertNear(
            total / 3,
            helped.Average(chain => chain.Average()),
            Convergence.ErrorOfMean(helped),
            rounding: 1e-3
        );
        MonteCarlo.AssertNear(
            total * total / 6,
            squares.Average(chain => chain.Average()),
            Convergence.ErrorOfMean(squares),
            rounding: 1e-3
        );
    }

    private static IEnumerable<Checkpoint> Shares()
    {
        for (var index = 0; index < 3; index++)
            yield return Parameter(Uniform(0, 1), out _, name: $"share{index}");
    }

    private static double[] LogShares(int seed, bool learns)
    {
        static double LogLikelihood(Point point) =>
            point.IsInside
                ? -0.5 * Math.Pow(point.Values.Sum(Math.Log) - Math.Log(0.1), 2) / (0.02 * 0.02)
                : double.NegativeInfinity;
        var space = new ParameterSpace(new Pmmh().Begin(Shares(), default).Model);
        var (point, random) = (space.Start, new RandomSequence(RandomStream.FromSeed(seed)));
        var walk = new AdaptiveWalk(AdaptiveWalk.Begin(point, [0, 1, 2]), [0, 1, 2], WarmUp);
        List<double> draws = [];
        for (var iteration = 0; iteration < 2 * WarmUp; iteration++)
        {
            var candidate = walk.From(point.Free, random);
            var tried = space.AtFree(candidate.Free);
            var chance = Math.Min(
                1,
                Math.Exp(
                    LogLikelihood(tried)
                        + tried.LogFreePrior
                        - LogLikelihood(point)
                        - point.LogFreePrior
                        + candidate.LogRatio
                )
            );
            if (learns && iteration < WarmUp && tried.IsInside)
                walk.Learn(tried, LogLikelihood(tried));
            if (random.Uniform() < chance)
                point = tried;
            if (iteration < WarmUp)
                walk.Adapt(candidate, chance, point.Free);
            else
                draws.Add(Math.Log(point.Values[0]));
        }

        return [.. draws];
    }
}
