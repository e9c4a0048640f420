using static Probabilistic.Tests.Samplings;

namespace Probabilistic.Tests;

public class NutsTests
{
    /// <summary>
    /// Parameters that are a random walk, with units from 10⁻³ to 10³. One reading of the last halves its variance.
    /// </summary>
    public static IEnumerable<Checkpoint> Walk(int length)
    {
        Real before = 0;
        for (var index = 0; index < length; index++)
        {
            yield return Parameter(Normal(before * Unit(index), Unit(index)), out var place, name: $"place{index}");
            before = place / Unit(index);
        }

        yield return Observe(Normal(before, Math.Sqrt(length)), length, name: "end");
    }

    [Fact]
    public void A_Kalman_posterior_and_its_paths_are_exact()
    {
        ThreeSteps.Bounded.AssertSampledBy(new Nuts { Iterations = 5000, Seed = 1 });
        ThreeSteps.Conjugate.AssertSampledBy(new Nuts { Iterations = 5000, Seed = 1 });
    }

    [Theory, InlineData(true), InlineData(false)]
    public void Many_correlated_parameters_in_any_units_are_exact(bool isNamed)
    {
        const int Length = 30;
        SamplingAlgorithm sampler = isNamed ? new Nuts() : new TemperedSmc { Points = 60 };
        var posterior = (sampler with { Seed = 1 }).Run(Walk(Length));
        Assert.Contains("o-U-turn sampler", posterior.Method);
        Assert.Empty(posterior.Warnings);
        foreach (var index in new[] { 0, 13, 29 })
        {
            var steps = index + 1.0;
            var chains = posterior
                .Parameters[$"place{index}"]
                .Chains.Select(chain => chain.Select(draw => draw / Unit(index)));
            AssertSharply($"place{index}", steps / 2, steps - steps * steps / (2 * Length), chains);
        }

        if (!isNamed)
            MonteCarlo.AssertNear(
                Math.Log(Integrals.Normal(Length, 0, Math.Sqrt(2 * Length))),
                posterior.LogEvidence,
                posterior.LogEvidenceError
            );
    }

    /// <summary>
    /// The gradient is of a narrower density, so only the weights of a trajectory's points can make it right.
    /// </summary>
    [Theory, InlineData(true), InlineData(false)]
    public void A_wrong_gradient_costs_no_exactness_unless_the_weights_are_left_out(bool isWeighted)
    {
        const double Precision = 1.5;
        Evaluation Target(double[] x) =>
            new(x)
            {
                Point = new Point(x, x, [], [], LogPrior: 0, LogJacobian: 0),
                LogLikelihood = -(isWeighted ? 1 : Precision) * x[0] * x[0] / 2,
                Gradient = [-Precision * x[0]],
            };
        var random = new RandomSequence(RandomStream.FromSeed(1));
        var position = Target([0]);
        var squares = new double[30_000];
        for (var move = 0; move < squares.Length; move++)
        {
            position = new NoUTurn(Target, new Metric([1], []), stepSize: 0.4, random)
                .Move(position, mostDoublings: 10)
                .To;
            squares[move] = position.Position[0] * position.Position[0];
        }

        Assert.Equal(
            isWeighted,
            Math.Abs(squares.Average() - 1) < MonteCarlo.Errors * Convergence.ErrorOfMean([squares])
        );
    }

    [Fact]
    public void The_gradient_follows_priors_and_bounds_that_move()
    {
        static IEnumerable<Checkpoint> Nested()
        {
            yield return Parameter(Gamma(3, 1), out var top);
            yield return Parameter(Uniform(0, top), out var under);
            yield return Parameter(Normal(under, top), out var about);
            yield return Observe(Normal(under * about, 1), 2, name: "y");
        }

        var target = Nested().Target();
        double[] free = [0.4, -0.7, 1.3];
        double Height(int index, double step) =>
            target.At([.. free.Select((value, place) => place == index ? value + step : value)], default).LogPosterior;
        foreach (var (index, slope) in target.WithGradientAt(free).Gradient!.Index())
            Assert.Equal((Height(index, 1e-5) - Height(index, -1e-5)) / 2e-5, slope, 1e-4);
    }

    [Fact]
    public void A_funnel_gets_a_warning_of_divergences()
    {
        static IEnumerable<Checkpoint> Funnel()
        {
            yield return Parameter(Normal(0, 3), out var logSd);
            for (var index = 0; index < 5; index++)
                yield return Parameter(Normal(0, Exp(logSd)), out _, name: $"x{index}");
        }

        Assert.Contains(
            new Nuts { Iterations = 500, Seed = 1 }
                .Run(Funnel())
                .Warnings,
            warning => warning.Contains("diverged", StringComparison.Ordinal)
        );
    }

    [Fact]
    public void A_model_without_an_exact_likelihood_is_refused_with_the_site()
    {
        static IEnumerable<Checkpoint> Counted()
        {
            yield return Parameter(Gamma(2, 1), out var rate);
            yield return Sample(Poisson(rate), out var count);
            yield return Observe(Normal(count, 1), 2, name: "y");
        }

        Assert.Matches("'count'.*Posterior", Assert.Throws<ModelException>(() => new Nuts().Run(Counted())).Message);
    }

    private static double Unit(int index) => Math.Pow(10, index % 7 - 3);
}
