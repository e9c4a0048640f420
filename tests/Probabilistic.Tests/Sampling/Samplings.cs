namespace Probabilistic.Tests;

/// <summary>The samplers at test size, and comparisons within the Monte Carlo error of correlated draws.</summary>
public static class Samplings
{
    public enum Method
    {
        Pmmh,
        Correlated,
        Gibbs,
        Tempered,
    }

    public static TheoryData<Method, Execution> Both => Cross(Method.Pmmh, Method.Gibbs, Method.Tempered);

    public static TheoryData<Method, Execution> All => Cross(Enum.GetValues<Method>());

    public static TheoryData<T, Execution> Cross<T>(params T[] values)
    {
        TheoryData<T, Execution> rows = [];
        foreach (var value in values)
        foreach (var execution in new[] { Execution.Columns, Execution.Coroutines })
            rows.Add(value, execution);
        return rows;
    }

    /// <summary>
    /// Few particles, since many hide faults. A Gibbs iteration costs more and moves further, so it gets fewer.
    /// </summary>
    public static SamplingAlgorithm Sampler(Method method, Execution execution, int particles = 4)
    {
        SamplingAlgorithm sampler = method switch
        {
            Method.Gibbs => new ParticleGibbs
            {
                Particles = particles,
                Iterations = 500,
                WarmUp = 20,
            },
            Method.Tempered => new TemperedSmc
            {
                Particles = particles,
                Points = 100,
                Iterations = 2500,
            },
            _ => new Pmmh
            {
                Particles = particles,
                Correlated = method == Method.Correlated,
                Iterations = 2500,
                WarmUp = 400,
            },
        };
        return sampler with { Chains = 2, Threads = 1, Seed = 1, Execution = execution };
    }

    /// <summary>The four steps, with a free gain and process variance.</summary>
    public static IEnumerable<Checkpoint> Free() => Cases.FourSteps(gain: Uniform(-1, 1.5), q: Uniform(0.2, 3));

    public static void AssertMean(double exact, IEnumerable<IEnumerable<double>> chains, double rounding = 1e-6)
    {
        var marginal = new Marginal([.. chains.Select(chain => chain.ToArray())], []);

        // A chain that hardly moves has an error so wide that anything would pass.
        Assert.True(marginal.Ess > 25, $"The ESS is only {marginal.Ess}.");
        MonteCarlo.AssertNear(exact, marginal.Mean, marginal.MonteCarloError, rounding);
    }

    /// <summary>
    /// The draws have the exact mean and variance, and are so many that the tolerance of their mean is at most a tenth
    /// of the exact sd.
    /// </summary>
    public static void AssertSharply(string name, double mean, double variance, IEnumerable<IEnumerable<double>> chains)
    {
        double[][] scores =
        [
            .. chains.Select(chain => chain.Select(draw => (draw - mean) / Math.Sqrt(variance)).ToArray()),
        ];
        var bias = scores.SelectMany(chain => chain).Average();
        var tolerance = MonteCarlo.Errors * Convergence.ErrorOfMean(scores);
        Assert.True(
            Math.Abs(bias) <= tolerance,
            $"The mean of {name} is off by {bias:F3} sd, of {tolerance:F3} allowed."
        );
        Assert.True(tolerance <= 0.1, $"A bias of {tolerance:F3} sd in {name} would pass. Run the chains for longer.");
        AssertMean(1, scores.Select(chain => chain.Select(score => score * score)));
    }

    public static void AssertMean(this Posterior posterior, string name, double exact) =>
        AssertMean(exact, posterior.Parameters[name].Chains);

    public static void AssertMoments(this Posterior posterior, string name, double mean, double variance)
    {
        posterior.AssertMean(name, mean);
        AssertMean(
            variance,
            posterior.Parameters[name].Chains.Select(chain => chain.Select(value => (value - mean) * (value - mean)))
        );
    }

    public static void AssertPathMean(this Posterior posterior, double exact, Func<Trajectory, double> figure) =>
        AssertMean(exact, posterior.Record.Chains.Select(chain => chain.Paths.Select(figure)));

    public static void AssertSameBits(Posterior expected, Posterior actual)
    {
        Assert.Equal(
            expected.Parameters.Values.SelectMany(marginal => marginal.Draws),
            actual.Parameters.Values.SelectMany(marginal => marginal.Draws)
        );
        Assert.Equal(expected.Paths.SelectMany(path => path.Values), actual.Paths.SelectMany(path => path.Values));
        Assert.Equal(expected.ToString(), actual.ToString());
    }
}
