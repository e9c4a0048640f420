using MathNet.Numerics.LinearAlgebra;

namespace Probabilistic.Tests;

/// <summary>Models whose answer is well conditioned, though the plain route to it is not.</summary>
public class ConditioningTests
{
    private const double Pole = 1.2;
    private const double SensorSd = 0.1;

    [Theory]
    [InlineData(KalmanVariant.Exact), InlineData(KalmanVariant.Extended), InlineData(KalmanVariant.Unscented)]
    public void An_unstable_plant_without_noise_has_the_scalar_filters_likelihood(KalmanVariant variant)
    {
        var (inputs, readings, exact) = UnderFeedback(600);
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(), out var pole, start: 1);
            yield return Sample(Normal(0, 1), out var x);
            for (var t = 0; t < readings.Length; t++)
            {
                yield return Observe(Normal(x, SensorSd), readings[t]);
                x = pole * x + inputs[t];
            }
        }

        var filter = new KalmanFilter { Variant = variant };
        Assert.Equal(exact, filter.Run(Model().Fix(("pole", Pole))).LogLikelihood, 1e-9);
        Assert.Equal(exact, filter.Likelihood(Model()).LogAt(("pole", Pole)), 1e-9);
    }

    [Fact]
    public void So_it_has_where_one_reading_of_a_stream_holds_many_steps()
    {
        var (inputs, readings, exact) = UnderFeedback(600);
        IEnumerable<Checkpoint> Model(IEnumerable<int[]> batches)
        {
            yield return Sample(Normal(0, 1), out var x);
            foreach (var t in batches.SelectMany(batch => batch))
            {
                yield return Observe(Normal(x, SensorSd), readings[t]);
                x = Pole * x + inputs[t];
            }
        }

        var live = new LiveFilter<int[]>(Model, new KalmanFilter());
        var estimates = Enumerable.Range(0, readings.Length).Chunk(300).Select(live.Update).ToList();
        Assert.Equal(exact, estimates[^1].LogLikelihood, 1e-9);
    }

    [Theory]
    [InlineData(60, true), InlineData(400, false)]
    public void States_that_are_all_computed_before_the_readings_are_right_or_refused(int count, bool isRight)
    {
        var (inputs, readings, exact) = UnderFeedback(count);
        IEnumerable<Checkpoint> Model()
        {
            var x = new Real[count + 1];
            yield return Sample(Normal(0, 1), out x[0]);
            for (var t = 0; t < count; t++)
                x[t + 1] = Pole * x[t] + inputs[t];
            for (var t = 0; t < count; t++)
                yield return Observe(Normal(x[t], SensorSd), readings[t]);
        }

        double Run() => new KalmanFilter().Run(Model()).LogLikelihood;
        if (isRight)
            Assert.Equal(exact, Run(), 1e-6);
        else
            Assert.Contains("Rounding", Assert.Throws<ModelException>(() => Run()).Message);
    }

    [Theory]
    [InlineData(KalmanVariant.Exact), InlineData(KalmanVariant.Unscented)]
    public void A_long_cascade_has_its_impulse_responses_variance_when_numbered_against_the_flow(KalmanVariant variant)
    {
        const int Stores = 12;
        static double Response(double time) =>
            Math.Exp(-time) * Math.Pow(time, Stores - 1) / MathNet.Numerics.SpecialFunctions.Factorial(Stores - 1);
        var variance = MathNet.Numerics.Integrate.OnClosedInterval(time => Math.Pow(Response(time), 2), 0, 10, 1e-14);
        var result = new KalmanFilter { Variant = variant }.Run(Cascade(Stores, steps: 100, level: 0));
        Assert.Equal(Math.Sqrt(variance), result.States["x[0]"].Sd[^1], 1e-9);
    }

    [Theory]
    [InlineData(Execution.Columns), InlineData(Execution.Coroutines)]
    public void Particles_keep_the_noise_that_the_first_entries_are_too_coarse_to_hold(Execution execution)
    {
        const int Particles = 2000;
        var filter = new ParticleFilter
        {
            Particles = Particles,
            Execution = execution,
            Seed = 1,
        };
        var source = filter.Run(Cascade(stores: 8, steps: 1, level: 1e4)).States["x[7]"];
        var exact = Math.Sqrt((1 - Math.Exp(-0.2)) / 2);
        Assert.Equal(exact, source.Sd[0], 4 * exact / Math.Sqrt(2 * Particles));
    }

    [Theory]
    [InlineData(1), InlineData(3), InlineData(5), InlineData(10), InlineData(100), InlineData(1e8)]
    public void A_smooth_process_has_the_likelihood_and_gradient_of_its_covariance(double length)
    {
        const int Count = 20;
        double[] readings = [.. Enumerable.Range(0, Count).Select(i => Math.Sin(i / 7.0) + 0.1 * Math.Sin(7 * i))];
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(LogNormal(0, 1), out var scale);
            var covariance = new RealMatrix(Count, Count, (i, j) => Exp(-0.5 * Pow((i - j) / scale, 2)));
            yield return Sample(MultivariateNormal(new Real[Count], covariance), out var f);
            for (var i = 0; i < Count; i++)
                yield return Observe(Normal(f[i], SensorSd), readings[i]);
        }

        double Exact(double scale)
        {
            double Entry(int i, int j) => Math.Exp(-0.5 * Math.Pow((i - j) / scale, 2)) + (i == j ? 0.01 : 0);
            var factor = Matrix<double>.Build.Dense(Count, Count, Entry).Cholesky();
            var y = Vector<double>.Build.Dense(readings);
            return -0.5 * (y * factor.Solve(y) + factor.DeterminantLn + Count * Math.Log(Math.Tau));
        }

        var model = new KalmanFilter().Begin(Model(), default).Model;
        var slope = new KalmanEstimator(new ModelEngine(model)).GradientAt([length])!;
        Assert.Equal(Exact(length), slope.LogLikelihood, 1e-7);
        var inLog = (Exact(length * Math.Exp(1e-4)) - Exact(length * Math.Exp(-1e-4))) / 2e-4;
        Assert.Equal(inLog, length * slope.Gradient[0], 1e-4);
    }

    [Theory]
    [InlineData(30, 1e-5), InlineData(1000, 1e-5), InlineData(1000, 2e-4), InlineData(3, 1e-3)]
    public void Two_vague_states_of_which_only_the_sum_is_read_are_one_random_walk(double vague, double drift)
    {
        var random = new Random(1);
        double[] readings = [.. Enumerable.Range(0, 30_000).Select(_ => 5 + Gauss(random))];
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(min: 0), out var q);
            yield return Sample(Normal(0, vague), out var level);
            yield return Sample(Normal(0, vague), out var bias);
            foreach (var y in readings)
            {
                yield return Sample(Normal(level, q), out level);
                yield return Observe(Normal(level + bias, 1), y);
            }
        }

        var (mean, variance, exact) = (0.0, 2 * vague * vague, 0.0);
        foreach (var y in readings)
        {
            variance += drift * drift;
            exact += Normal(mean, Math.Sqrt(variance + 1)).LogDensity(y).Value;
            variance /= variance + 1;
            mean += variance * (y - mean);
        }

        Assert.Equal(exact, new KalmanFilter().Likelihood(Model()).LogAt(("q", drift)), 1e-5);
    }

    private static double Gauss(Random random) => MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1);

    /// <summary>Equal stores in a row, with noise into the last.</summary>
    private static IEnumerable<Checkpoint> Cascade(int stores, int steps, double level)
    {
        var drift = new RealMatrix(stores, stores, (row, column) => column == row ? -1
            : column == row + 1 ? 1
            : 0);
        var motion = new LinearSde(drift, new RealMatrix(stores, 1, (row, _) => row == stores - 1 ? 1 : 0));
        Real[] x = [.. Enumerable.Repeat<Real>(level, stores)];
        for (var step = 0; step < steps; step++)
            yield return Sample(motion.After(x, 0.1), out x);
        yield return Observe(Normal(0, 1), 0.0, name: "nothing");
    }

    private static (double[] Inputs, double[] Readings, double LogLikelihood) UnderFeedback(int count)
    {
        var random = new Random(1);
        var (inputs, readings) = (new double[count], new double[count]);
        var (plant, mean, variance, logLikelihood) = (0.0, 0.0, 1.0, 0.0);
        for (var t = 0; t < count; t++)
        {
            readings[t] = plant + SensorSd * Gauss(random);
            inputs[t] = 0.5 * (Gauss(random) - 0.9 * readings[t]);
            plant = Pole * plant + inputs[t];

            var spread = variance + SensorSd * SensorSd;
            logLikelihood += Normal(mean, Math.Sqrt(spread)).LogDensity(readings[t]).Value;
            mean = Pole * (mean + variance / spread * (readings[t] - mean)) + inputs[t];
            variance *= Pole * Pole * SensorSd * SensorSd / spread;
        }

        return (inputs, readings, logLikelihood);
    }
}
