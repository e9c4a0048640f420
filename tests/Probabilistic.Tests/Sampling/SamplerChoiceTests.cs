namespace Probabilistic.Tests;

/// <summary><c>model.Posterior()</c> finds the right answer by each of its ways, and says which it took.</summary>
public class SamplerChoiceTests
{
    [Fact]
    public void The_Nile_is_sampled_on_the_Kalman_likelihood()
    {
        var posterior = Cases.Nile().Posterior(seed: 1);
        AssertSays(posterior, "the no-U-turn sampler on the exact Kalman likelihood", "linear-Gaussian");
        AssertMoments(1535, 966, posterior.Parameters["q"], rounding: 0.5);
        AssertMoments(15306, 2778, posterior.Parameters["r"], rounding: 0.5);
        Assert.Equal(101, posterior.States["level"].Mean.Count);
        Assert.Empty(posterior.Warnings);
    }

    [Fact]
    public void A_model_without_draws_needs_no_filter_and_its_seed_repeats_it()
    {
        var posterior = Cases.LastFactor(asParameter: true).Posterior(seed: 1);
        AssertSays(posterior, "the no-U-turn sampler on the exact likelihood", "no draws");
        AssertMoments(5.0 / 6, Math.Sqrt(5.0 / 36 / 13), posterior.Parameters["p"]);
        Assert.Equal(
            posterior.Parameters["p"].Draws,
            Cases.LastFactor(asParameter: true).Posterior(posterior.Seed).Parameters["p"].Draws
        );
    }

    [Fact]
    public void A_model_without_parameters_gets_exact_paths()
    {
        var paths = Cases.FourSteps().Posterior(seed: 1).Paths;
        for (var t = 0; t < 4; t++)
            MonteCarlo.AssertMean(Cases.FourStepsSmoothedMeans[t], paths.Select(path => path["x"][t]), 1e-6);
    }

    [Theory]
    [
        InlineData(Detour.Clamp, "the mean of 'y'"),
        InlineData(Detour.BranchOnDraw, "branches on a draw"),
        InlineData(Detour.BranchOnParameter, "at some parameter values only")
    ]
    public void Any_other_model_gets_particles(Detour detour, string reason)
    {
        var posterior = Shifted(detour).WithoutLaplace().Posterior(seed: 1);
        AssertSays(posterior, "PMMH", reason);
        AssertMoments(1, Math.Sqrt(2.0 / 3), posterior.Parameters["shift"]);
    }

    [Fact]
    public void Continuous_draws_get_importance_sampling()
    {
        var posterior = Shifted(Detour.Clamp).Posterior(seed: 1);
        AssertSays(posterior, "importance draws");
        AssertMoments(1, Math.Sqrt(2.0 / 3), posterior.Parameters["shift"]);
    }

    [Fact]
    public void Cancelling_while_particle_chains_run_keeps_their_draws()
    {
        using var cancellation = new CancellationTokenSource();
        using var monitor = new RunMonitor();
        using var subscription = monitor.Subscribe(report =>
        {
            if (report.Stage == "sampling")
                cancellation.Cancel();
        });
        var posterior = Shifted(Detour.Clamp)
            .WithoutLaplace()
            .Posterior(seed: 1, iterations: 1_000_000, monitor, cancellation.Token);
        Assert.False(posterior.IsComplete);
        Assert.NotEmpty(posterior.Parameters["shift"].Draws);
    }

    [Fact]
    public void Cancelling_before_any_draw_throws() =>
        Assert.ThrowsAny<OperationCanceledException>(() =>
            Cases.Nile().Posterior(cancellationToken: new CancellationToken(canceled: true))
        );

    private static void AssertSays(Posterior posterior, params string[] parts) =>
        Assert.All(parts, part => Assert.Contains(part, posterior.Method, StringComparison.Ordinal));

    private static void AssertMoments(double mean, double sd, Marginal marginal, double rounding = 1e-9)
    {
        MonteCarlo.AssertNear(mean, marginal.Mean, marginal.MonteCarloError, rounding);
        var batches = marginal.Draws.Chunk(200).Select(batch => batch.Average(draw => (draw - mean) * (draw - mean)));
        MonteCarlo.AssertMean(sd * sd, batches, 2 * sd * rounding);
    }

    /// <summary>The detours change nothing within a hundred sds, so the shift is N(1, 2/3) given the reading.</summary>
    private static IEnumerable<Checkpoint> Shifted(Detour detour)
    {
        yield return Parameter(Normal(0, 1), out var shift, start: 0);
        yield return Sample(Normal(shift, 1), out var x);
        var mean = detour switch
        {
            Detour.Clamp => Min(x, 100),
            Detour.BranchOnDraw => x.Value < 100 ? x : 100,
            _ => shift < 1 ? x : Min(x, 100),
        };
        yield return Observe(Normal(mean, 1), 3, name: "y");
    }

    public enum Detour
    {
        Clamp,
        BranchOnDraw,
        BranchOnParameter,
    }
}
