using MathNet.Numerics.Integration;
using Probabilistic.Examples;

namespace Probabilistic.Tests;

public class AngleTests
{
    private static readonly double[] Seen = [3.1, -3.1, 3.0, -2.9];

    public static TheoryData<KalmanVariant> Approximations => [KalmanVariant.Extended, KalmanVariant.Unscented];

    private static double Density(Distribution distribution, double angle) =>
        Math.Exp(distribution.LogDensity(angle).Value);

    private static double ByTurns(double gap, double sd) =>
        Enumerable
            .Range(-200, 401)
            .Sum(turn => MathNet.Numerics.Distributions.Normal.PDF(0, sd, gap + Math.Tau * turn));

    private static IEnumerable<Checkpoint> Heading(
        Func<Real, Real, Distribution> noise,
        double[] seen,
        double drift = 0.1
    )
    {
        yield return Sample(noise(3.1, 0.3), out var heading);
        for (var t = 0; t < seen.Length; t++)
        {
            if (t > 0)
                yield return Sample(noise(heading, drift), out heading);
            yield return Observe(noise(heading, 0.1), seen[t], name: "seen");
        }
    }

    /// <summary>The same readings without a cut, where the exact filter applies.</summary>
    private static IEnumerable<Checkpoint> OnLine(double[] seen) =>
        Heading(Normal, [.. seen.Select(angle => angle < 0 ? angle + Math.Tau : angle)]);

    private static void AssertSameAngle(double expected, double actual, double tolerance)
    {
        Assert.InRange(actual, -Math.PI, Math.PI);
        Assert.Equal(0, Circle.Wrap(actual - expected), tolerance);
    }

    [Theory]
    [InlineData(0.05), InlineData(1.19), InlineData(1.21), InlineData(4), InlineData(50)]
    public void The_wrapped_normal_is_the_sum_over_all_turns(double sd)
    {
        double[] angles = [3, 3.3, -3, 9.4, 3 - Math.Min(Math.PI, 20 * sd)];
        foreach (var execution in new[] { Execution.Columns, Execution.Coroutines })
            Assert.All(
                angles.Zip(Evaluated.LogDensities(x => WrappedNormal(x[0], x[1]), [3, sd], angles, execution)),
                pair => Evaluated.AssertClose(Math.Log(ByTurns(pair.First - 3, sd)), pair.Second)
            );
        Slopes.AssertMatchDifferences(x => WrappedNormal(x[0], x[1]).LogDensity(-3), 3, sd);
    }

    [Theory]
    [InlineData(0), InlineData(0.7), InlineData(29), InlineData(31), InlineData(1e3), InlineData(1e14)]
    public void The_von_Mises_has_mass_one_and_draws_from_it(double concentration)
    {
        var reach = Math.Min(Math.PI, 12 / Math.Sqrt(concentration));
        double MassUpTo(double gap) =>
            GaussLegendreRule.Integrate(angle => Density(VonMises(0, concentration), angle), -reach, gap, 128);
        Assert.Equal(1, MassUpTo(reach), 1e-9);
        foreach (var execution in new[] { Execution.Columns, Execution.Coroutines })
        {
            var draws = Evaluated.Draws(x => VonMises(x[0], x[1]), [3, concentration], 20_000, execution);
            Assert.All(draws, draw => Assert.InRange(draw, -Math.PI, Math.PI));
            GoodnessOfFit.AssertFits(draws.Select(draw => Circle.Wrap(draw - 3)), MassUpTo);
        }
    }

    [Theory, MemberData(nameof(Approximations))]
    public void Kalman_filters_cross_the_cut_as_if_it_were_not_there(KalmanVariant variant)
    {
        var filter = new KalmanFilter { Variant = variant };
        foreach (
            var (exact, found) in new[]
            {
                (new KalmanFilter().Run(OnLine(Seen)), filter.Run(Heading(WrappedNormal, Seen))),
                (new KalmanFilter().Smooth(OnLine(Seen)), filter.Smooth(Heading(WrappedNormal, Seen))),
            }
        )
        {
            Assert.Equal(exact.LogLikelihood, found.LogLikelihood, 1e-9);
            for (var t = 0; t < Seen.Length; t++)
            {
                AssertSameAngle(exact.States["heading"].Mean[t], found.States["heading"].Mean[t], 1e-9);
                Assert.Equal(exact.States["heading"].Sd[t], found.States["heading"].Sd[t], 1e-9);
            }

            Assert.Equal(exact.LogLikelihood, filter.Likelihood(Heading(WrappedNormal, Seen)).LogAt(), 1e-9);
        }

        // A von Mises of concentration 1 / sd² has a variance that is larger by sd² / 2 of itself.
        var vonMises = filter.Run(Heading((mean, sd) => VonMises(mean, 1 / (sd * sd)), Seen)).States["heading"];
        AssertSameAngle(new KalmanFilter().Run(OnLine(Seen)).States["heading"].Mean[3], vonMises.Mean[3], 1e-3);
        Assert.Contains(
            "angle",
            Assert.Throws<ModelException>(() => new KalmanFilter().Run(Heading(WrappedNormal, Seen))).Message
        );
    }

    [Theory]
    [InlineData(Execution.Columns, Proposal.Bootstrap), InlineData(Execution.Columns, Proposal.Guided)]
    [InlineData(Execution.Coroutines, Proposal.Bootstrap)]
    public void Particles_summarise_a_heading_on_the_circle(Execution execution, Proposal proposal)
    {
        double[] seen = [3.1, 3.1, 3.1];
        var exact = new KalmanFilter().Run(OnLine(seen)).States["heading"];
        var filter = new ParticleFilter
        {
            Particles = 20_000,
            Seed = 1,
            Execution = execution,
            Proposal = proposal,
        };
        var result = filter.Run(Heading(WrappedNormal, seen));
        var error = MonteCarlo.Errors * exact.Sd[2] / Math.Sqrt(result.EssByStep.Min() / 2);
        AssertSameAngle(3.1, result.States["heading"].Mean[2], error);
        Assert.Equal(exact.Sd[2], result.States["heading"].Sd[2], error);
        Assert.Equal(exact.Quantile(0.95)[2], result.States["heading"].Quantile(0.95)[2], 2.2 * error);
    }

    /// <summary>
    /// The drift is so wide that several turns count, which a shock taken from the nearest would miss.
    /// </summary>
    [Theory]
    [InlineData(0.1), InlineData(3)]
    public void Guided_filters_and_sweeps_are_exact_on_the_circle(double drift)
    {
        IEnumerable<Checkpoint> Model()
        {
            yield return Sample(WrappedNormal(3, drift), out var heading);
            yield return Observe(WrappedNormal(heading, 0.7), -2.5);
        }

        double Integral(Func<double, double> of) =>
            GaussLegendreRule.Integrate(
                at => of(at) * ByTurns(at - 3, drift) * ByTurns(at + 2.5, 0.7),
                0,
                Math.Tau,
                512
            );
        var evidence = Integral(_ => 1);
        var likelihood = new ParticleFilter
        {
            Particles = 2,
            Seed = 1,
            Proposal = Proposal.Guided,
        }.Likelihood(Model());
        Exactness.AssertUnbiased(() => likelihood.LogAt(), Math.Log(evidence), runs: 40_000);

        var kernel = new ConditionalSmc
        {
            Particles = 2,
            Seed = 1,
            Proposal = Proposal.Guided,
        }.Kernel(Model());
        var path = new Trajectory(("heading", [3]));
        double Batch() =>
            Enumerable.Range(0, 1000).Average(_ => Math.Cos((path = kernel.Sweep(path))["heading"][0] + 2.5));
        MonteCarlo.AssertMean(
            Integral(at => Math.Cos(at + 2.5)) / evidence,
            Enumerable.Range(0, 100).Select(_ => Batch())
        );
    }

    [Fact]
    public void Forecasts_and_saved_results_stay_on_the_circle()
    {
        double[] seen = [.. Seen[..3], .. Missing(2)];
        var forecast = new ParticleFilter { Seed = 1, Particles = 4000 }.Forecast(
            Heading(WrappedNormal, seen),
            draws: 4000
        );
        var exact = new KalmanFilter().Run(OnLine(seen)).States["heading"];
        var file = Path.GetTempFileName();
        File.Delete(file);
        forecast.Save(file);
        var loaded = Prediction.Load(file);
        var sd = double.Hypot(exact.Sd[4], 0.1);
        var error = MonteCarlo.Errors * sd / Math.Sqrt(1000);
        AssertSameAngle(exact.Mean[4], loaded.Observations["seen"].Mean[1], error);
        Assert.Equal(sd, loaded.Observations["seen"].Sd[1], error);
        Assert.Equal(exact.Sd[4], loaded.States["heading"].Sd[1], error);

        IEnumerable<Checkpoint> Unknown()
        {
            yield return Parameter(Uniform(0, 1), out _, name: "unused");
            yield return Call(Heading(WrappedNormal, Seen));
        }

        new Pmmh
        {
            Seed = 1,
            Iterations = 300,
            Particles = 100,
        }
            .Run(Unknown())
            .Save(file, overwrite: true);
        Assert.InRange(Posterior.Load(file).States["heading"].Sd[1], 0.03, 0.12);
        File.Delete(file);
    }

    [Fact]
    public void Residuals_go_the_short_way_round_and_find_a_reading_that_is_opposite()
    {
        double[] seen =
        [
            .. Heading(WrappedNormal, Missing(60), 0.02)
                .Simulate(1)["seen"]
                .Select(angle => (angle + Math.Tau) % Math.Tau),
        ];
        var filter = new ParticleFilter { Seed = 2, Particles = 2000 };
        var check = filter.Check(Heading(WrappedNormal, seen, 0.02), draws: 200).Observations["seen"];
        MonteCarlo.AssertMean(1, check.Residuals.Select(residual => residual * residual));
        Assert.Empty(check.Outliers);

        seen[^1] -= Math.PI;
        Assert.Equal([59], filter.Check(Heading(WrappedNormal, seen, 0.02), draws: 200).Observations["seen"].Outliers);
    }

    [Theory, MemberData(nameof(Approximations))]
    public void A_ship_is_followed_across_the_cut_in_its_bearings(KalmanVariant variant)
    {
        var (bearings, truth) = BearingsModel.Simulated(seed: 1);
        Assert.Contains(bearings.Zip(bearings.Skip(1)), pair => Math.Abs(pair.First[0] - pair.Second[0]) > Math.PI);
        var filter = new KalmanFilter { Variant = variant };
        var result = filter.Run(BearingsModel.Ship(bearings));
        var north = result.States["north"];
        Assert.All(Enumerable.Range(0, 61), t => MonteCarlo.AssertNear(truth["north"][t], north.Mean[t], north.Sd[t]));
        Assert.InRange(north.Sd[^1], 0, 0.2);
        Assert.Equal(result.LogLikelihood, filter.Likelihood(BearingsModel.Ship(bearings)).LogAt(), 1e-4);
    }
}
