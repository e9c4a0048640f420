namespace Probabilistic.Tests;

/// <summary>The filter on models whose answers are known.</summary>
public class ExactValueTests
{
    public static TheoryData<Execution> Executors => MonteCarlo.Executors;

    public static TheoryData<Execution, bool> Branchings =>
        new()
        {
            { Execution.Columns, false },
            { Execution.Coroutines, false },
            { Execution.Coroutines, true },
        };

    public static TheoryData<Execution, bool, Cases.Local> Locals
    {
        get
        {
            TheoryData<Execution, bool, Cases.Local> rows = [];
            foreach (var local in Enum.GetValues<Cases.Local>())
            {
                rows.Add(Execution.Columns, false, local);
                rows.Add(Execution.Coroutines, true, local);
            }

            return rows;
        }
    }

    [Theory]
    [MemberData(nameof(Executors))]
    public void Four_steps(Execution execution)
    {
        var runs = new Replicates(execution, Cases.FourSteps());
        runs.AssertLogLikelihood(Cases.FourStepsLogLikelihood);
        runs.AssertMeans("x", Cases.FourStepsFilteredMeans);
    }

    [Theory]
    [MemberData(nameof(Executors))]
    public void Four_steps_at_other_parameter_values(Execution execution)
    {
        var likelihood = new ParticleFilter
        {
            Particles = 100,
            Seed = 1,
            Execution = execution,
        }.Likelihood(Cases.FourSteps(Flat(), Flat(min: 0), Flat(min: 0)));
        foreach (var (gain, q, r) in new[] { (0.9, 1.0, 1.0), (-0.5, 2, 0.7), (1.2, 0.3, 3) })
            Exactness.AssertUnbiased(
                () => likelihood.LogAt(("gain", gain), ("q", q), ("r", r)),
                LinearGaussian.Scalar(Cases.FourStepsData, gain, q, r).LogLikelihood,
                runs: 200
            );
    }

    [Theory]
    [MemberData(nameof(Executors))]
    public void Four_steps_with_a_gap(Execution execution) =>
        new Replicates(execution, Cases.FourStepsWithGap()).AssertLogLikelihood(-4.649658);

    [Theory]
    [MemberData(nameof(Executors))]
    public void Two_steps(Execution execution) =>
        new Replicates(execution, Cases.TwoSteps()).AssertLogLikelihood(-4.677870);

    [Theory]
    [MemberData(nameof(Executors))]
    public void Half_a_vector(Execution execution) =>
        new Replicates(execution, Cases.HalfAVector()).AssertLogLikelihood(-1.265512);

    [Theory]
    [MemberData(nameof(Executors))]
    public void Skipped_resampling(Execution execution)
    {
        foreach (var share in new[] { 0, 0.5, 1 })
            new Replicates(
                new ParticleFilter { Execution = execution, ResampleBelow = share },
                Cases.SkippedResampling()
            ).AssertLogLikelihood(-2.387183);
    }

    [Theory]
    [MemberData(nameof(Branchings))]
    public void Hidden_chain(Execution execution, bool plainIf)
    {
        var runs = new Replicates(execution, Cases.HiddenChain(plainIf));
        runs.AssertLogLikelihood(-2.606397);
        runs.AssertMeans("x", 0.1, HiddenChain.Sticky.Filtered(1, 1), 0.939024);
    }

    [Theory]
    [MemberData(nameof(Branchings))]
    public void Branch(Execution execution, bool plainIf)
    {
        var runs = new Replicates(execution, Cases.Branch(plainIf));
        runs.AssertLogLikelihood(-2.823847);
        runs.AssertMeans("above", 0.663498);
    }

    [Theory]
    [InlineData(Execution.Columns, false, 0.5)]
    [InlineData(Execution.Coroutines, true, 0.5)]
    [InlineData(Execution.Coroutines, true, 1)]
    public void Uneven_lengths(Execution execution, bool plainIf, double resampleBelow)
    {
        var runs = new Replicates(
            new ParticleFilter { Execution = execution, ResampleBelow = resampleBelow },
            Cases.UnevenLengths(plainIf)
        );
        runs.AssertLogLikelihood(-0.405465);
        runs.AssertMeans("rounds", 5.0 / 3);
    }

    [Theory]
    [MemberData(nameof(Locals))]
    public void Mutable_local(Execution execution, bool plainIf, Cases.Local local)
    {
        var runs = new Replicates(
            new ParticleFilter
            {
                Particles = 300,
                Execution = execution,
                ResampleBelow = 1,
            },
            Cases.MutableLocal(local, plainIf)
        );
        runs.AssertLogLikelihood(-4.966173);
        runs.AssertMeans("heads", 2.780597);
    }

    [Theory]
    [MemberData(nameof(Executors))]
    public void Some_particles_die(Execution execution)
    {
        var runs = new Replicates(execution, Cases.SomeParticlesDie());
        runs.AssertLogLikelihood(Math.Log(0.15625));
        runs.AssertMeans("x", 2.6);
        Assert.All(runs.Results, result => Assert.Empty(result.Warnings));
    }

    [Theory]
    [MemberData(nameof(Executors))]
    public void A_last_factor(Execution execution)
    {
        var runs = new Replicates(execution, Cases.LastFactor());
        runs.AssertLogLikelihood(-Math.Log(110));
        runs.AssertMeans("p", 5.0 / 6);
    }

    [Theory]
    [MemberData(nameof(Executors))]
    public void No_data(Execution execution)
    {
        var runs = new Replicates(execution, Cases.NoData());
        Assert.All(runs.Results, result => Assert.Equal(0, result.LogLikelihood, 1e-12));
        runs.AssertMeans("gamma", 3);
        runs.AssertMeans("beta", 2.0 / 7);
        runs.AssertMeans("uniform", 0.5);
    }

    [Theory]
    [InlineData(Execution.Columns, 10_000)]
    [InlineData(Execution.Coroutines, 400)]
    public void Nile(Execution execution, int particles)
    {
        var runs = new Replicates(
            new ParticleFilter { Particles = particles, Execution = execution },
            Cases.FixedNile(),
            count: 30
        );
        runs.AssertLogLikelihood(Cases.NileLogLikelihood);
        runs.AssertMean(1037.222, result => result.States["level"].Mean[1899 - 1871]);
    }

    [Theory]
    [MemberData(nameof(Executors))]
    public void Vector_states_have_the_exact_filtered_moments(Execution execution)
    {
        foreach (
            var oracle in new[]
            {
                LinearGaussian.FromSeed(5, noiseFree: true, steps: 3),
                LinearGaussian.PositionAndVelocity(0.3, 1.1, 1.6),
            }
        )
        {
            var runs = new Replicates(new ParticleFilter { Particles = 500, Execution = execution }, oracle.Model);
            for (var entry = 0; entry < oracle.Dimension; entry++)
                runs.AssertMeans(
                    LinearGaussian.Name(entry),
                    [.. Enumerable.Range(0, oracle.Steps).Select(t => oracle.Filtered(t, entry).Mean)]
                );
        }
    }

    [Theory]
    [MemberData(nameof(Executors))]
    public void Sds_and_quantiles_are_those_of_the_filtering_distribution(Execution execution)
    {
        var oracle = LinearGaussian.Scalar(Cases.FourStepsData, 0.9, 1, 1);
        var runs = new Replicates(execution, Cases.FourSteps());
        for (var t = 0; t < 4; t++)
        {
            var (mean, variance) = oracle.Filtered(t);
            runs.AssertMean(Math.Sqrt(variance), result => result.States["x"].Sd[t]);
            foreach (var (probability, sds) in new[] { (0.1, -1.281552), (0.5, 0), (0.975, 1.959964) })
                runs.AssertMean(mean + sds * Math.Sqrt(variance), result =>
                    result.States["x"].Quantile(probability)[t]
                );
        }
    }

    [Theory]
    [MemberData(nameof(Executors))]
    public void Each_step_has_its_share_of_the_log_likelihood(Execution execution)
    {
        var oracle = LinearGaussian.Scalar([0.5, double.NaN, 1.2, 2], 0.9, 1, 1);
        var runs = new Replicates(execution, Cases.FourStepsWithGap());
        Assert.All(runs.Results, result => Assert.Equal(result.LogLikelihood, result.LogLikelihoodByStep.Sum(), 1e-12));
        for (var t = 0; t < 4; t++)
            runs.AssertMean(oracle.LogLikelihoodUpTo(t) - oracle.LogLikelihoodUpTo(t - 1), result =>
                result.LogLikelihoodByStep[t]
            );
    }

    [Theory]
    [MemberData(nameof(Executors))]
    public void The_ess_carries_over_only_where_resampling_is_skipped(Execution execution)
    {
        // With x ~ N(0, v) and weights exp(−k x² / 2), the ESS is this share of the particles.
        static double Share(double k, double v) => Math.Sqrt(1 + 2 * k * v) / (1 + k * v);
        foreach (
            var (resampleBelow, second) in new[]
            {
                (0, Share(2, 1)),
                (0.8, Share(2, 1)),
                (0.95, Share(1, 0.5)),
                (1, Share(1, 0.5)),
            }
        )
        {
            var runs = new Replicates(
                new ParticleFilter { Execution = execution, ResampleBelow = resampleBelow },
                Cases.SkippedResampling()
            );
            runs.AssertMean(1000 * Share(1, 1), result => result.EssByStep[0]);
            runs.AssertMean(1000 * second, result => result.EssByStep[1]);
        }
    }
}
