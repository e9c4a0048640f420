namespace Probabilistic.Tests;

/// <summary>NaN in the data is a missing reading. NaN that the model computes is an error.</summary>
public class ComputedReadingTests
{
    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void A_computed_value_that_is_not_a_number_is_an_error(Execution execution)
    {
        void Refuses(double reading, Func<double, Real, Real> observed) =>
            Assert.Contains(
                "'y' (ComputedReadingTests.cs:",
                Assert.Throws<ModelException>(() => Run(execution, reading, observed)).Message
            );

        // Few particles go below −2.5.
        Refuses(2.5, (y, x) => Sqrt(y + x));
        Refuses(2.5, (y, x) => 2 * Log(y + x) - 1);
        Refuses(2.5, (y, x) => If(Pow(y + x, 0.3) > 1, 1, 0));
        Refuses(2.5, (y, x) => Max(y + x, 0) / Max(y + x, 0));
        Refuses(-1, (y, _) => Log(y));
        Refuses(double.NaN, (y, x) => y - x);
        Refuses(double.NaN, (y, x) => Log(y) - 2 * Exp(x));
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void A_missing_reading_stays_missing(Execution execution)
    {
        Assert.Equal(0, Run(execution, double.NaN, (y, _) => y), 1e-12);
        Assert.Equal(0, Run(execution, double.NaN, (y, _) => Sqrt(Log(y) / 2 - 1)), 1e-12);
        Assert.Equal(0, Run(execution, double.NaN, (y, x) => double.IsNaN(y) ? y : y - x), 1e-12);
    }

    [Fact]
    public void A_draw_may_choose_which_reading_is_missing()
    {
        var logLikelihood = Run(Execution.Auto, double.NaN, (y, x) => x > 0 ? y : 0);
        var density = 1 / Math.Sqrt(Math.Tau);
        MonteCarlo.AssertNear((1 + density) / 2, Math.Exp(logLikelihood), (1 - density) / 2 / Math.Sqrt(2000));
    }

    private static double Run(Execution execution, double reading, Func<double, Real, Real> observed)
    {
        IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Normal(0, 1), out var x);
            yield return Observe(Normal(0, 1), observed(reading, x), name: "y");
        }

        return new ParticleFilter
        {
            Execution = execution,
            Particles = 2000,
            Seed = 1,
        }
            .Run(Model())
            .LogLikelihood;
    }
}
