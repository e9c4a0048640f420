using MathNet.Numerics.LinearAlgebra;

namespace Probabilistic.Tests;

public class MatrixTests
{
    private static (double[] Mean, double[] Sd, double LogDensity) Step(
        LinearSde motion,
        double[] from,
        double interval,
        double[] forcing
    )
    {
        IEnumerable<Checkpoint> Model()
        {
            yield return Sample(motion.After(from, interval, forcing), out var x);
        }

        var states = new KalmanFilter().Run(Model()).States.Values;
        double[] mean = [.. states.Select(state => state.Mean[0])];
        return (
            mean,
            [.. states.Select(state => state.Sd[0])],
            motion.After(from, interval, forcing).LogDensity(mean).Value
        );
    }

    [Fact]
    public void Arithmetic_is_that_of_MathNet()
    {
        var wide = Matrix<double>.Build.Dense(2, 3, (row, column) => Math.Sin(row + 3 * column));
        var square = Matrix<double>.Build.Dense(2, 2, (row, column) => row - 2.5 * column);
        var vector = Vector<double>.Build.DenseOfArray([1, -2, 0]);
        RealMatrix own = wide;
        Real[,] product = own * own.Transpose() - 2 * RealMatrix.Identity(2) + square;
        var expected = wide * wide.Transpose() - 2 * Matrix<double>.Build.DenseIdentity(2) + square;
        Assert.All(expected.ToRowMajorArray().Zip(product.Cast<Real>()), pair =>
            Assert.Equal(pair.First, pair.Second.Value, 1e-14)
        );
        Real[] moved = -(square * own * vector) + new double[] { 1, 2 };
        Assert.Equal(2 - (square * wide * vector)[1], moved[1].Value, 1e-14);
        Assert.Equal(5, new RealVector(1, -2, 0).Dot(vector).Value);
        Assert.Contains("2 × 3 and 2 × 3", Assert.Throws<ModelException>(() => own * own).Message);
        Assert.Contains("2 and 3", Assert.Throws<ModelException>(() => own * vector + vector).Message);
    }

    [Theory]
    [InlineData(1e-9, 1), InlineData(0.7, 1.3), InlineData(1e6, 100), InlineData(-0.5, 20), InlineData(1e9, 1e-9)]
    public void A_scalar_step_is_that_of_Ornstein_and_Uhlenbeck(double rate, double interval)
    {
        var (mean, sd, _) = Step(new(RealMatrix.Diagonal(-rate), RealMatrix.Diagonal(2)), [3], interval, [5]);
        Assert.Equal(1, mean[0] / (3 * Math.Exp(-rate * interval) - 5 * Special.ExpM1(-rate * interval) / rate), 1e-7);
        Assert.Equal(1, sd[0] / Math.Sqrt(-2 * Special.ExpM1(-2 * rate * interval) / rate), 1e-10);
    }

    [Theory]
    [InlineData(1e-3), InlineData(2), InlineData(1e4)]
    public void Integrated_noise_and_an_undamped_oscillator_have_their_closed_forms(double time)
    {
        var noise = RealMatrix.OfRows([0], [1]);
        var (mean, sd, logDensity) = Step(new(RealMatrix.OfRows([0, 1], [0, 0]), noise), [1, 2], time, [0, 3]);
        Evaluated.AssertClose(1 + 2 * time + 1.5 * time * time, mean[0]);
        Assert.Equal(1, sd[0] / Math.Sqrt(Math.Pow(time, 3) / 3), 1e-10);
        Evaluated.AssertClose(-Math.Log(Math.Tau * time * time / Math.Sqrt(12)), logDensity);

        (mean, sd, _) = Step(new(RealMatrix.OfRows([0, 1], [-9, 0]), noise), [1, 0], time, [0, 0]);
        Assert.Equal(Math.Cos(3 * time), mean[0], 1e-9);
        Assert.Equal(1, sd[1] / Math.Sqrt(time / 2 + Math.Sin(6 * time) / 12), 1e-9);
    }

    [Fact]
    public void A_linear_sde_with_parameters_has_an_exact_likelihood_and_gradient()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(min: 0), out var stiffness, start: 1);
            yield return Parameter(Flat(min: 0), out var noise, start: 1);
            var motion = new LinearSde(RealMatrix.OfRows([0, 1], [-stiffness, -0.3]), RealMatrix.Diagonal(0, noise));
            Real[] x = [1, 0];
            foreach (var (interval, y) in new[] { (0.5, 0.7), (0, 0.6), (2, -0.5), (0.5, -0.2), (30, 0.1) })
            {
                yield return Sample(motion.After(x, interval), out x);
                yield return Observe(Normal(x[0], 0.5), y);
            }
        }

        Slopes.AssertExactGradient(Model(), 2, 0.5);
        var exact = new KalmanFilter().Likelihood(Model()).LogAt(("stiffness", 2), ("noise", 0.5));
        var particles = new ParticleFilter
        {
            Particles = 20,
            Seed = 1,
            Execution = Execution.Coroutines,
        }.Likelihood(Model());
        Exactness.AssertUnbiased(() => particles.LogAt(("stiffness", 2), ("noise", 0.5)), exact, runs: 100);
    }
}
