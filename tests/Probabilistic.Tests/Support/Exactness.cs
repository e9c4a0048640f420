namespace Probabilistic.Tests;

/// <summary>The two properties that make a particle method exact. Both are sharpest with very few particles.</summary>
public static class Exactness
{
    /// <summary>The likelihood estimate, not its log, has the exact mean. Give the filter a seed.</summary>
    public static void AssertUnbiased(
        ParticleFilter filter,
        Oracle oracle,
        int runs = 4000,
        IEnumerable<Checkpoint>? model = null
    )
    {
        var likelihood = filter.Likelihood(model ?? oracle.Model);
        AssertUnbiased(() => likelihood.LogAt(), oracle.LogLikelihood, runs);
    }

    public static void AssertUnbiased(Func<double> logEstimate, double logLikelihood, int runs = 4000) =>
        MonteCarlo.AssertMean(1, Enumerable.Range(0, runs).Select(_ => Math.Exp(logEstimate() - logLikelihood)));

    /// <summary>
    /// Sweeps move the path, and leave its distribution given the data unchanged. Give the options a seed.
    /// </summary>
    public static void AssertInvariant(
        ConditionalSmc options,
        Oracle oracle,
        int chains = 400,
        int sweeps = 10,
        IEnumerable<Checkpoint>? model = null
    )
    {
        var kernel = options.Kernel(model ?? oracle.Model);
        AssertInvariant(path => kernel.Sweep(path), oracle, (int)kernel.Seed, chains, sweeps);
    }

    /// <summary>
    /// Each chain starts from an exact draw, so there is no warm-up, and the chains' averages are independent with the
    /// exact mean however slowly they mix. Several sweeps let a bias build up.
    /// </summary>
    public static void AssertInvariant(
        Func<Trajectory, Trajectory> sweep,
        Oracle oracle,
        int seed,
        int chains = 400,
        int sweeps = 10
    )
    {
        var (random, statistics, moves) = (new Random(seed), oracle.Statistics, 0);
        double[][] averages = [.. statistics.Select(_ => new double[chains])];
        for (var chain = 0; chain < chains; chain++)
        {
            var path = oracle.DrawPath(random);
            double[] before = [];
            for (var count = 0; count < sweeps; count++)
            {
                path = sweep(path);
                double[] after = [.. statistics.Select(statistic => statistic.Of(path))];
                for (var index = 0; index < after.Length; index++)
                    averages[index][chain] += after[index] / sweeps;
                if (count > 0 && !after.SequenceEqual(before))
                    moves++;
                before = after;
            }
        }

        foreach (var (statistic, values) in statistics.Zip(averages))
        {
            var (mean, error) = MonteCarlo.Mean(values);
            Assert.True(
                Math.Abs(mean - statistic.Mean) <= MonteCarlo.Errors * error,
                $"Not invariant: {statistic.Name} should average {statistic.Mean}, and got {mean} ± {error}."
            );
        }

        // Staying put is invariant too.
        Assert.True(
            moves > chains * (sweeps - 1) / 50,
            $"Only {moves} of {chains * (sweeps - 1)} sweeps moved the path."
        );
    }
}
