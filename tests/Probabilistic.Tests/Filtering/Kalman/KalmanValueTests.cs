using FsCheck.Fluent;
using Probabilistic.Examples;

namespace Probabilistic.Tests;

/// <summary>The exact filter against published figures, closed forms and the joint Gaussian.</summary>
public class KalmanValueTests
{
    private static readonly KalmanFilter Kalman = new();

    [Fact]
    public void Four_steps_have_their_known_values()
    {
        FilterResult filtered = Kalman.Run(Cases.FourSteps()),
            smoothed = Kalman.Smooth(Cases.FourSteps());
        Assert.Equal(Cases.FourStepsLogLikelihood, filtered.LogLikelihood, 1e-6);
        AssertClose(Cases.FourStepsFilteredMeans, filtered.States["x"].Mean, 1e-6);
        AssertClose(Cases.FourStepsSmoothedMeans, smoothed.States["x"].Mean, 1e-6);
        AssertClose(Cases.FourStepsSmoothedVariances, smoothed.States["x"].Sd.Select(sd => sd * sd), 1e-6);
        Assert.Equal(0.25 + 1.959964 * Math.Sqrt(0.5), filtered.States["x"].Quantile(0.975)[0], 1e-6);
        Assert.Equal(("Exact Kalman filter", "Exact Kalman smoother"), (filtered.Method, smoothed.Method));
        Assert.Empty(filtered.Warnings);
    }

    [Fact]
    public void The_small_cases_have_their_known_values()
    {
        Assert.Equal(-4.649658, Kalman.Run(Cases.FourStepsWithGap()).LogLikelihood, 1e-6);
        Assert.Equal(-1.265512, Kalman.Run(Cases.HalfAVector()).LogLikelihood, 1e-6);
        Assert.Equal(-2.387183, Kalman.Run(Cases.SkippedResampling()).LogLikelihood, 1e-6);
        var two = Kalman.Smooth(Cases.TwoSteps());
        AssertClose(
            [-4.677870, 0.920714, 0.428571],
            [two.LogLikelihood, two.States["x"].Mean[0], Math.Pow(two.States["x"].Sd[0], 2)],
            1e-6
        );
    }

    [Fact]
    public void The_Nile_has_its_known_values()
    {
        FilterResult filtered = Kalman.Run(Cases.FixedNile()),
            smoothed = Kalman.Smooth(Cases.FixedNile());
        Assert.Equal(Cases.NileLogLikelihood, filtered.LogLikelihood, 1e-6);
        Assert.Equal(Cases.NileLogLikelihood, Kalman.Likelihood(Cases.Nile()).LogAt(("q", 1469.1), ("r", 15099)), 1e-6);
        Assert.Equal(100, filtered.LogLikelihoodByStep.Count);
        Assert.Equal(1037.222, filtered.States["level"].Mean[1899 - 1871], 1e-3);
        Assert.Equal(950.930, smoothed.States["level"].Mean[1899 - 1871], 1e-3);
        Assert.Equal(2326.76, Math.Pow(smoothed.States["level"].Sd[1899 - 1871], 2), 1e-2);
    }

    [Theory]
    [InlineData(KalmanVariant.Exact), InlineData(KalmanVariant.Extended), InlineData(KalmanVariant.Unscented)]
    public void Random_linear_models_match_the_joint_Gaussian(KalmanVariant variant) =>
        Seeds.ForAll(Seeds.Any.Zip(Gen.Elements(false, true)), 40, (int)variant, drawn =>
        {
            var (oracle, filter) = (
                LinearGaussian.FromSeed(drawn.Item1, noiseFree: drawn.Item2),
                Kalman with
                {
                    Variant = variant,
                }
            );
            FilterResult filtered = filter.Run(oracle.Model),
                smoothed = filter.Smooth(oracle.Model);
            var steps = Enumerable.Range(0, oracle.Steps);
            Assert.Equal(oracle.LogLikelihood, filter.Likelihood(oracle.Model).LogAt(), 1e-9);
            AssertClose(
                steps.Select(t => oracle.LogLikelihoodUpTo(t) - oracle.LogLikelihoodUpTo(t - 1)),
                filtered.LogLikelihoodByStep
            );
            for (var entry = 0; entry < oracle.Dimension; entry++)
            {
                AssertMoments(
                    steps.Select(t => oracle.Filtered(t, entry)),
                    filtered.States[LinearGaussian.Name(entry)]
                );
                AssertMoments(
                    steps.Select(t => oracle.Smoothed(t, entry)),
                    smoothed.States[LinearGaussian.Name(entry)]
                );
            }
        });

    [Fact]
    public void Paths_follow_the_smoothing_distribution() =>
        Seeds.ForAll(Seeds.Any.Zip(Gen.Elements(false, true)), 8, 3, drawn =>
        {
            var oracle = LinearGaussian.FromSeed(drawn.Item1, noiseFree: drawn.Item2);
            var paths = Paths(oracle.Model, 3000, drawn.Item1);
            foreach (var statistic in oracle.Statistics)
            {
                var (_, measure, exact) = statistic;
                MonteCarlo.AssertMean(exact, paths.Select(measure));
            }
        });

    [Fact]
    public void A_state_is_given_what_the_particle_filter_gives_it()
    {
        var exact = LinearGaussian.Scalar(Cases.FourStepsData, 0.9, 1, 1);
        var states = Kalman.Run(Renamed("once", "odd", "other", "odd")).States;
        AssertMoments([exact.Smoothed(0)], states["once"]);
        AssertMoments([exact.Given(1, 0, 2), exact.Smoothed(3)], states["odd"]);

        var tracked = Cases
            .FourSteps()
            .Record("copy", checkpoint => checkpoint is Checkpoint.Sample draw ? draw.Value : (Real?)null);
        var held = Kalman.Run(tracked.HoldResampling());
        AssertClose(Cases.FourStepsFilteredMeans, Kalman.Run(tracked).States["copy"].Mean, 1e-6);
        AssertClose(Cases.FourStepsFilteredMeans, held.States["x"].Mean, 1e-6);
        AssertClose(Cases.FourStepsSmoothedMeans, held.States["copy"].Mean, 1e-6);
        Assert.Single(held.LogLikelihoodByStep);

        AssertMoments([(0, 1), (2, 2.0 / 3)], Kalman.Run(DrawnTwice()).States["x"]);
    }

    [Fact]
    public void A_singular_covariance_is_one_state_twice()
    {
        var (exact, smoothed) = (
            LinearGaussian.Scalar(Cases.FourStepsData, 0.9, 1, 1),
            Kalman.Smooth(Twins(Cases.FourStepsData))
        );
        Assert.Equal(exact.LogLikelihood, smoothed.LogLikelihood, 1e-9);
        AssertMoments(Enumerable.Range(0, 4).Select(t => exact.Smoothed(t)), smoothed.States["x[0]"]);
    }

    [Fact]
    public void A_step_longer_than_one_kernel_is_still_exact()
    {
        const int Count = 600;
        var result = Kalman.Run(Constant(Count));
        Assert.Equal(
            -0.5 * (Count * Math.Log(2 * Math.PI) + Math.Log(Count + 1) + Count / (Count + 1.0)),
            Assert.Single(result.LogLikelihoodByStep),
            1e-9
        );
        AssertMoments([(Count / (Count + 1.0), 1 / (Count + 1.0))], result.States["x"]);
    }

    /// <summary>
    /// Without process noise this is least squares on a line. The variances span thirty orders of magnitude.
    /// </summary>
    [Fact]
    public void A_diffuse_prior_and_a_precise_sensor_stay_accurate_over_a_long_record()
    {
        const int Count = 20_000;
        const double PriorSd = 1e10,
            SensorSd = 1e-5,
            Middle = (Count - 1) / 2.0,
            Spread = Count * (Count * (double)Count - 1) / 12;
        var random = new RandomSequence(RandomStream.FromSeed(1));
        double[] y = [.. Enumerable.Range(0, Count).Select(t => 3 + t / 4096.0 + SensorSd * random.Normal())];
        double mean = y.Average(),
            slope = y.Select((value, t) => (t - Middle) * (value - mean)).Sum() / Spread;
        var squares = y.Select((value, t) => Math.Pow((value - mean - slope * (t - Middle)) / SensorSd, 2)).Sum();

        var smoothed = Kalman.Smooth(Line(y, PriorSd, SensorSd));
        Assert.Equal(
            -0.5 * (Count * Math.Log(2 * Math.PI) + Math.Log(Count * Spread) + squares)
                - (Count - 2) * Math.Log(SensorSd)
                - 2 * Math.Log(PriorSd),
            smoothed.LogLikelihood,
            1e-4
        );
        foreach (var t in new[] { 0, 1, Count / 2, Count - 1 })
        {
            var sd = SensorSd * Math.Sqrt(1.0 / Count + (t - Middle) * (t - Middle) / Spread);
            Assert.Equal(1, smoothed.States["position"].Sd[t] / sd, 1e-6);
            Assert.Equal(mean + slope * (t - Middle), smoothed.States["position"].Mean[t], 1e-3 * sd);
        }
    }

    [Fact]
    public void A_model_without_draws_may_have_any_distribution()
    {
        var exact = 5 * Math.Log(1.5) - 3 * 1.5 - Math.Log(12) - 1.5;
        Assert.Equal(exact, Kalman.Likelihood(Counts(2, 0, double.NaN, 3)).LogAt(("rate", 1.5)), 1e-12);
        var result = Kalman.Run(Counts(2, 0, double.NaN, 3).Fix(("rate", 1.5)));
        Assert.Equal(exact, result.LogLikelihood, 1e-12);
        Assert.Equal([3], result.States["twice"].Quantile(1));
        Assert.Equal([3], Paths(Counts(2).Fix(("rate", 1.5)), 1, 0)[0]["twice"]);
        Assert.Equal(
            exact + Cases.FourStepsLogLikelihood,
            Kalman.Likelihood(Cases.FourSteps().Concat(Counts(2, 0, 3))).LogAt(("rate", 1.5)),
            1e-6
        );
    }

    [Fact]
    public void The_likelihood_allocates_nothing_for_a_step()
    {
        var (estimator, noise) = (
            new KalmanEstimator(new ModelEngine(Kalman.Begin(Cases.Nile(), default).Model)),
            new RunNoise(default)
        );
        estimator.LogAt([1000, 10_000], noise);
        var before = GC.GetAllocatedBytesForCurrentThread();
        estimator.LogAt([2000, 20_000], noise);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 200);
    }

    [Fact]
    public void A_curved_tracked_value_is_in_the_paths_but_not_in_the_summaries()
    {
        var model = Cases
            .FourSteps()
            .Record("square", checkpoint =>
                checkpoint is Checkpoint.Sample draw ? draw.Value * draw.Value : (Real?)null
            );
        var (result, path) = (Kalman.Run(model), Paths(model, 1, 0)[0]);
        Assert.Equal(Cases.FourStepsLogLikelihood, result.LogLikelihood, 1e-6);
        Assert.Equal(["x"], result.States.Keys);
        Assert.Contains("'square'", Assert.Single(result.Warnings), StringComparison.Ordinal);
        AssertClose(path["x"].Select(x => x * x), path["square"]);
    }

    /// <summary>
    /// For x ~ N(1, 1), x² has mean 2 and variance 6, and covariance 2 with x. Its tangent has mean 1 and variance 4.
    /// </summary>
    [Theory]
    [InlineData(KalmanVariant.Extended, 1, 4), InlineData(KalmanVariant.Unscented, 2, 6)]
    public void The_approximations_have_their_own_moments_of_a_square_and_say_what_they_are(
        KalmanVariant variant,
        double mean,
        double variance
    )
    {
        var result = new KalmanFilter { Variant = variant }.Run(Square());
        Assert.Equal(Normal(mean, Math.Sqrt(variance + 1)).LogDensity(3).Value, result.LogLikelihood, 1e-12);
        AssertMoments([(1 + 2 * (3 - mean) / (variance + 1), 1 - 4 / (variance + 1))], result.States["x"]);
        Assert.Contains("approximate", result.Method, StringComparison.Ordinal);
        Assert.Contains("approximate", Assert.Single(result.Warnings), StringComparison.Ordinal);
    }

    [RecordFact(TankRecord.FileName)]
    public void The_extended_filter_has_the_reference_likelihood_on_the_tanks()
    {
        var model = TankModel
            .Tanks(TankRecord.Read(Records.Find(TankRecord.FileName)!).Estimation, TankModel.NearerStart)
            .Fix(
                ("k1", 0.0392),
                ("k2", 0.0016),
                ("k3", 0.0637),
                ("k4", -0.0059),
                ("k5", 0.0414),
                ("k6", 0.2572),
                ("q", 0.0012),
                ("r", 0.0001)
            );
        Assert.Equal(
            1975.5,
            new KalmanFilter { Variant = KalmanVariant.Extended }
                .Run(model)
                .LogLikelihood,
            0.05
        );
    }

    private static Trajectory[] Paths(IEnumerable<Checkpoint> model, int count, int seed)
    {
        var (estimator, random) = (
            new KalmanEstimator(new ModelEngine(Kalman.Begin(model, default).Model)),
            RandomStream.FromSeed(seed)
        );
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(index => estimator.DrawPath([], new RunNoise(random), random.Child(index))),
        ];
    }

    private static void AssertClose(IEnumerable<double> exact, IEnumerable<double> found, double tolerance = 1e-9) =>
        Assert.Equal(exact, found, (left, right) => Math.Abs(left - right) <= tolerance);

    private static void AssertMoments(IEnumerable<(double Mean, double Variance)> exact, StateSummary found) =>
        AssertClose(
            exact.SelectMany(moments => new[] { moments.Mean, moments.Variance }),
            found.Mean.Zip(found.Sd).SelectMany(moments => new[] { moments.First, moments.Second * moments.Second })
        );

    private static IEnumerable<Checkpoint> Renamed(params string[] names)
    {
        Real x = 0;
        for (var t = 0; t < names.Length; t++)
        {
            yield return Sample(Normal(0.9 * x, 1), out x, name: names[t]);
            yield return Observe(Normal(x, 1), Cases.FourStepsData[t], name: "y");
        }
    }

    private static IEnumerable<Checkpoint> DrawnTwice()
    {
        yield return Sample(Normal(0, 1), out var x);
        yield return Sample(Normal(x, 1), out x);
        yield return Observe(Normal(x, 1), 3, name: "y");
    }

    private static IEnumerable<Checkpoint> Twins(double[] y)
    {
        Real[] x = [0, 0];
        foreach (var measured in y)
        {
            yield return Sample(
                MultivariateNormal(
                    [0.9 * x[0], 0.9 * x[1]],
                    new double[,]
                    {
                        { 1, 2 },
                        { 2, 4 },
                    }
                ),
                out x
            );
            yield return Observe(Normal(x[1] - x[0], 1), measured);
        }
    }

    private static IEnumerable<Checkpoint> Constant(int count)
    {
        yield return Sample(Normal(0, 1), out var x);
        for (var index = 0; index < count; index++)
            yield return Observe(Normal(x, 1), 1, name: "y");
    }

    private static IEnumerable<Checkpoint> Line(double[] y, double priorSd, double sensorSd)
    {
        yield return Sample(Normal(0, priorSd), out var position);
        yield return Sample(Normal(0, priorSd), out var velocity);
        foreach (var measured in y)
        {
            yield return Observe(Normal(position, sensorSd), measured);
            yield return Sample(Normal(position + velocity, 0), out position);
        }
    }

    private static IEnumerable<Checkpoint> Counts(params double[] counts)
    {
        yield return Parameter(Gamma(2, 1), out var rate);
        foreach (var count in counts)
            yield return Observe(Poisson(rate), count);
        yield return Factor(-rate);
        yield return Track(2 * rate, name: "twice");
    }

    private static IEnumerable<Checkpoint> Square()
    {
        yield return Sample(Normal(1, 1), out var x);
        yield return Observe(Normal(x * x, 1), 3, name: "y");
    }
}
