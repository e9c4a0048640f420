using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Tests.Programs;

namespace Probabilistic.Tests;

public class DiffuseTests
{
    [Theory, InlineData(0), InlineData(1e6)]
    public void Two_readings_of_a_walk_have_the_density_of_their_difference(double offset)
    {
        var result = new KalmanFilter().Run(Walk([double.NaN, offset, offset + 2]).Fix(("step", 1)));
        Assert.Equal(-0.5 * (Math.Log(Math.Tau * 3) + 4.0 / 3), result.LogLikelihood, 1e-9);
        Assert.Equal(double.PositiveInfinity, result.States["level"].Sd[0]);
        Assert.Equal(offset, result.States["level"].Mean[1], 1e-9);
        Assert.Equal(1, result.States["level"].Sd[1], 1e-12);
        Assert.Equal(
            Math.Sqrt(5 / 3.0),
            new KalmanFilter().Smooth(Walk([double.NaN, offset, offset + 2]).Fix(("step", 1))).States["level"].Sd[0],
            1e-12
        );
    }

    /// <summary>Early rows repeat, so their flat directions must cancel exactly.</summary>
    [Fact]
    public void Flat_coefficients_give_the_restricted_likelihood() =>
        Seeds.ForAll(Seeds.Any, count: 40, stream: 0, seed =>
        {
            var random = new Random(seed);
            double[] units = [1, random.Pick(1e-4, 1, 1e4), 1];
            double[] Row() => [.. units.Select(unit => unit * random.Between(-2, 2))];
            double[] first = Row(),
                second = Row();
            var design = CreateMatrix.DenseOfRowArrays(
                first,
                first,
                second,
                [.. first.Zip(second, (left, right) => 3 * left - right)],
                Row(),
                Row(),
                Row()
            );
            var readings = CreateVector.Dense(design.RowCount, _ => random.Shock());
            var triangle = design.QR();
            var best = triangle.Solve(readings);
            var residual = readings - design * best;
            var exact =
                -0.5 * (residual * residual + 4 * Math.Log(Math.Tau))
                - triangle.R.Diagonal().Sum(entry => Math.Log(Math.Abs(entry)));

            var model = Regression(design.ToRowArrays(), [.. readings]);
            Assert.Equal(exact, new KalmanFilter().Run(model).LogLikelihood, 1e-8);
            Assert.Equal(exact, LaplaceTests.Approximation(model).At([], default).LogLikelihood, 1e-7);
            var smoothed = new KalmanFilter().Smooth(model).States["slope[2]"];
            Assert.Equal(best[2], smoothed.Mean[0], 1e-7);
            Assert.Equal(Math.Sqrt(design.TransposeThisAndMultiply(design).Inverse()[2, 2]), smoothed.Sd[0], 1e-6);
        });

    [Fact]
    public void A_fit_does_not_depend_on_where_the_level_lies()
    {
        double[] readings = [.. Enumerable.Range(0, 40).Select(t => 3 * Math.Sin(0.4 * t) + Math.Cos(5 * t))];
        var (near, far) = (Walk(readings).Fit(seed: 1), Walk([.. readings.Select(y => y + 1e6)]).Fit(seed: 1));
        Assert.Equal(near.Aic, far.Aic, 1e-5);
        Assert.Equal(new TrustRegionFit().Run(Walk(readings)).LogLikelihood, near.LogLikelihood, 1e-5);
        Assert.Equal(
            new KalmanFilter().Smooth(Walk(readings).Fix(near.Values)).States["level"].Mean[0],
            near.Derived["level"][0].Value,
            1e-6
        );
        Assert.Empty(far.Warnings);
        Assert.Equal(
            3,
            near.Forecast(Walk([.. readings, .. Missing(3)]), seed: 1, draws: 20).Observations["y"].Mean.Count
        );
    }

    [Fact]
    public void What_cannot_be_done_is_refused()
    {
        Assert.Contains(
            "do not settle",
            Assert
                .Throws<ModelException>(() =>
                    new KalmanFilter().Run(
                        Regression(
                            [
                                [1, 1, 0],
                                [2, 2, 1],
                                [1, 1, 1],
                            ],
                            [1, 2, 3]
                        )
                    )
                )
                .Message
        );
        Assert.Contains(
            "Flat only with two finite bounds",
            Assert.Throws<ModelException>(() => new ParticleFilter().Run(Walk([1]).Fix(("step", 1)))).Message
        );
    }

    private static IEnumerable<Checkpoint> Walk(double[] readings)
    {
        yield return Parameter(HalfNormal(1), out var step);
        yield return Sample(Flat(), out var level);
        foreach (var y in readings)
        {
            yield return Observe(Normal(level, 1), y);
            yield return Sample(Normal(level, step), out level);
        }
    }

    private static IEnumerable<Checkpoint> Regression(double[][] rows, double[] readings)
    {
        yield return Sample(Flat().Repeated(3), out var slope);
        foreach (var (row, y) in rows.Zip(readings))
        {
            yield return Sample(Normal(0, 0.6), out var own);
            yield return Observe(Normal(slope[0] * row[0] + slope[1] * row[1] + slope[2] * row[2] + own, 0.8), y);
        }
    }
}
