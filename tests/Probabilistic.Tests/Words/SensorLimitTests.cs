namespace Probabilistic.Tests;

/// <summary>Sensor forms at any offset and unit, with limits that are unknown, and fits that run to a limiting case.</summary>
public class SensorLimitTests
{
    private static readonly Func<Real, Real, Distribution>[] Noises =
    [
        Normal,
        Laplace,
        (mean, scale) => StudentT(4, mean, scale),
        (mean, scale) => Mixture((0.8, Normal(mean, scale)), (0.2, Cauchy(mean, scale))),
    ];

    private static readonly Func<Distribution, double, double, double, Distribution>[] Chains =
    [
        (noise, step, min, max) => noise.Rounded(step).Censored(min, max),
        (noise, step, min, max) => noise.Rounded(step).Censored((Real)min, (Real)max),
        (noise, step, min, max) => noise.Censored(min, max).Rounded(step),
        (noise, step, min, max) => noise.Rounded(step).Truncated(min, max),
        (noise, step, min, max) => noise.Truncated(min, max).Rounded(step),
        (noise, step, min, max) => noise.Rounded(step).Censored(min: min).Truncated(max: max),
        (noise, step, min, max) => noise.Rounded(step).Truncated(min: min).Censored(max: max),
        (noise, step, min, max) => noise.Rounded(step).Censored(min: min).Censored(max: max),
        (noise, step, min, max) => noise.Censored(max: max).Truncated(min, max).Rounded(step),
        (noise, step, min, max) =>
            Mixture((1, noise.Rounded(step).Censored(min, max - step)), (2, noise.Rounded(step).Truncated(min, max))),
        (noise, step, min, max) => Mixture((1, noise.Rounded(step)), (1, Normal(max, 0))).Truncated(min, max),
    ];

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void An_offset_or_a_unit_changes_no_chance(Execution execution)
    {
        foreach (var noise in Noises)
        foreach (var chain in Chains)
        {
            double[] Chances(double offset, double step, Func<Distribution, Real, Real> logOf)
            {
                Distribution Sensor(Real mean) =>
                    chain(noise(mean, 3 * step), step, offset - 3 * step, offset + 3 * step);
                double[] readings = [.. Enumerable.Range(-3, 7).Select(place => offset + place * step)];
                double[] means = [.. readings.Select(_ => offset + 0.4 * step)];
                return [.. Evaluated.Of(x => Exp(logOf(Sensor(x[0]), x[1])), execution, means, readings)];
            }

            var masses = Chances(0, 1, (sensor, reading) => sensor.LogDensity(reading));
            Assert.Equal(1, masses.Sum(), 1e-12);
            foreach (var (offset, step) in new[] { (1.7e9, 0.01), (-1e7, 0.01), (1e13, 1), (3e-30, 1e-35), (0, 1e40) })
            {
                var tolerance = 1e-12 + 1e-15 * Math.Abs(offset) / step;
                var moved = Chances(offset, step, (sensor, reading) => sensor.LogDensity(reading));
                var below = Chances(offset, step, Dsl.LogCdf);
                var above = Chances(offset, step, Dsl.LogSurvival);
                for (var place = 0; place < masses.Length; place++)
                {
                    Assert.Equal(masses[place], moved[place], tolerance);
                    Assert.Equal(masses[..(place + 1)].Sum(), below[place], tolerance);
                    Assert.Equal(masses[(place + 1)..].Sum(), above[place], tolerance);
                }
            }
        }
    }

    [Theory, InlineData(0), InlineData(1e7), InlineData(1.7e9)]
    public void A_mixture_tells_a_limit_from_what_lies_beyond_it(double offset)
    {
        var max = offset + 0.03;
        var sensor = Mixture((1, Normal(offset, 0.03).Censored(max: max)), (1, Normal(offset, 1)));
        Assert.Equal(0.5 * 0.158655, Math.Exp(sensor.LogDensity(max).Value), 1e-5);
        Assert.Equal(0.5 * 0.352065, Math.Exp(sensor.LogDensity(offset + 0.5).Value), 1e-5);
    }

    [Fact]
    public void A_limit_that_has_been_through_single_precision_is_the_limit()
    {
        foreach (var max in (double[])[0.3, 0.7])
        {
            var sensor = Mixture((1, Normal(max, 1).Censored(max: max)), (1, Normal(0, 1)));
            Assert.Equal(Math.Log(0.25), sensor.LogDensity((float)max).Value, 1e-12);
        }
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void A_part_whose_sd_comes_to_0_is_a_point_mass(Execution execution)
    {
        static Distribution Sensor(Real[] x) => Mixture((1, Normal(2, x[0])), (3, Uniform(0, 4)));
        double[] sds = [0, 0, 1];
        double[] values = [2, 3, 2];
        Assert.Equal([1, 0, 0], Evaluated.Of(x => Sensor(x).IsAtom(x[1]).Indicator, execution, sds, values));
        var densities = Evaluated.Of(x => Exp(Sensor(x).LogDensity(x[1])), execution, sds, values);
        Assert.Equal(0.25, densities[0], 1e-12);
        Assert.Equal(0.1875, densities[1], 1e-12);
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void Draws_fill_a_window_however_narrow_or_remote(Execution execution)
    {
        static double Decay(double x) => 1 - Math.Exp(-x);
        (Func<Real, Distribution> Make, Func<double, double> Cdf, double Center)[] forms =
        [
            (one => Normal(one, 1e20).Truncated(0, 100), x => x / 100, 50),
            (one => Normal(-1e20 * one, 1e10).Truncated(min: 0), Decay, 1),
            (one => Normal(1e20 * one, 1e10).Truncated(-1, 0), x => 1 - Decay(-x) / Decay(1), 1 / (Math.E - 1) - 1),
            (one => Cauchy(one, 1e20).Truncated(0, 100), x => x / 100, 50),
            (one => Laplace(1.7e12 * one, 1).Truncated(min: 1.7e12), x => Decay(x - 1.7e12), 1.7e12 + Math.Log(2)),
        ];
        foreach (var (make, cdf, center) in forms)
        {
            GoodnessOfFit.AssertFits(Evaluated.Draws(x => make(x[0]), [1], 1000, execution), cdf);
            Assert.Equal(center, make(1).Center.Value, 1e-9 + 1e-15 * Math.Abs(center));
        }
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void A_reading_beyond_a_drawn_limit_rules_it_out(Execution execution)
    {
        static IEnumerable<Checkpoint> Model(Func<Real, Distribution> sensor)
        {
            yield return Sample(DiscreteUniform(2, 4), out var stock);
            yield return Observe(sensor(stock), 3);
        }

        // A Poisson count of mean 2 is 3 with one chance, and 3 or more with the other.
        var exactly = 4 / (3 * Math.Exp(2));
        var atLeast = 1 - 5 / Math.Exp(2);
        Func<Real, Distribution>[] sensors =
        [
            stock => Poisson(2).Censored(max: stock),
            stock => Poisson(2).Censored(0, stock),
            stock => Poisson(2).Censored(max: stock).Rounded(),
            stock => Mixture((1, Poisson(2).Censored(max: stock)), (1, Poisson(2).Censored(max: stock))),
        ];
        var filter = new ParticleFilter
        {
            Particles = 20_000,
            Seed = 1,
            Execution = execution,
        };
        foreach (var sensor in sensors)
        {
            // Each tolerance is about four standard errors.
            var result = filter.Run(Model(sensor));
            Assert.Equal(Math.Log((exactly + atLeast) / 3), result.LogLikelihood, 0.025);
            Assert.Equal(3 + exactly / (exactly + atLeast), result.States["stock"].Mean[0], 0.02);
        }
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void An_unknown_limit_of_a_continuous_reading_is_refused(Execution execution)
    {
        static IEnumerable<Checkpoint> Model(Func<Real, Distribution> sensor)
        {
            yield return Sample(Bernoulli(0.5), out var high);
            yield return Observe(sensor(high), 1);
        }

        static Distribution Branching(Real high) =>
            high == 1 ? Normal(0, 1).Censored(max: 2) : Normal(0, 1).Censored(max: 1);
        Func<Real, Distribution>[] sensors =
        [
            high => Normal(0, 1).Censored(max: 1 + high),
            high => Mixture((9, Normal(0, 1).Censored(min: high)), (1, Cauchy(0, 1))),
        ];
        var filter = new ParticleFilter { Seed = 1, Execution = execution };

        // Asked for coroutines, the library does not merge the sides of a branch.
        foreach (var sensor in execution == Execution.Columns ? [.. sensors, Branching] : sensors)
            Assert.Contains("Rounded(step)", Assert.Throws<ModelException>(() => filter.Run(Model(sensor))).Message);
    }

    [Fact]
    public void The_score_of_a_size_is_the_slope_of_the_density()
    {
        foreach (var size in (double[])[1e-8, 0.7, 45, 1e6, 1e18])
        {
            var (_, slopes) = JacobianTape.Evaluate(x => [NegativeBinomialByMean(2.6, x[0]).LogDensity(7)], [size]);
            Assert.Equal(size * slopes[0][0].Value, size * GammaDensities.SizeScore(2.6, size, 7).Value, 1e-12);
        }
    }

    [Fact]
    public void Where_a_window_has_lost_its_digits_the_density_errs_downward()
    {
        // As its shapes vanish, a beta tends to 1 / x(1 − x). A gamma's far tail is exponential.
        var limit = Math.Log(4 / (2 * Math.Log(999)));
        for (var small = 1e-8; small > 1e-40; small /= 3)
        {
            Assert.InRange(Beta(small, small).Truncated(0.001, 0.999).LogDensity(0.5).Value, -100, limit + 1e-7);
            Assert.InRange(Gamma(1, small).Truncated(min: 1).LogDensity(1).Value, -1e30, -Math.Log(small));
        }
    }

    [Fact]
    public void A_fit_of_narrow_counts_stops_at_the_truncated_Poisson()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(LogNormal(0, 2), out var mean);
            yield return Parameter(LogNormal(0, 2), out var size);
            foreach (var y in (double[])[1, 2, 2, 3, 3, 3, 4, 4, 2, 3, 5, 1, 3, 2, 4])
                yield return Observe(NegativeBinomialByMean(mean, size).Truncated(min: 1), y);
        }

        // The mean solves m / (1 − exp(−m)) = 2.8.
        var fit = Model().Fit(seed: 1);
        Assert.Equal(2.590, fit.Parameters["mean"].Value, 0.005);
        Assert.Equal(-23.76, fit.LogLikelihood, 0.01);
    }

    [Fact]
    public void A_fit_of_even_scores_stops_at_the_uniform()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Normal(50, 50), out var mean);
            yield return Parameter(HalfNormal(50), out var sd);
            for (var score = 0; score <= 100; score += 10)
                yield return Observe(Normal(mean, sd).Truncated(0, 100), score);
        }

        Assert.Equal(11 * Math.Log(0.01), Model().Fit(seed: 1).LogLikelihood, 0.01);
    }
}
