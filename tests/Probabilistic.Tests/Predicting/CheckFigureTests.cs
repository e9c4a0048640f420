namespace Probabilistic.Tests;

public class CheckFigureTests
{
    [Theory, InlineData(12), InlineData(-1000)]
    public void At_the_best_mean_and_sd_the_bias_is_0_and_the_spread_1_whatever_the_outliers(double outlier)
    {
        double[] readings = [.. Enumerable.Range(0, 400).Select(t => t == 50 ? outlier : Math.Sin(t * t))];
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Normal(0, 10), out var mean);
            yield return Parameter(HalfNormal(10), out var sd);
            foreach (var y in readings)
                yield return Observe(Normal(mean, sd), y);
        }

        var check = Model().Fit(seed: 1).Check(Model(), seed: 1);
        var figures = check.Observations["y"];
        Assert.Equal([50], figures.Outliers);
        Assert.Equal(0, figures.Bias, 1e-4);
        Assert.Equal(Math.Sqrt(400 / 399.0), figures.Spread, 1e-4);
        Assert.DoesNotContain(check.Warnings, warning => warning.Contains("too much noise"));
    }
}
