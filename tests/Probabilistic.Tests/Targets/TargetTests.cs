namespace Probabilistic.Tests;

public sealed class TargetTests
{
    private static readonly double[] Readings = [0.3, -0.4, 1.1, 0.9, 1.7, 0.2];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_gradient_matches_differences_of_the_log_posterior(bool branches)
    {
        var target = Hierarchy(branches).Target();
        for (var seed = 0; seed < 20; seed++)
        {
            var position = target.DrawFromPrior(RandomStream.FromSeed(seed));
            var gradient = target.WithGradientAt(position).Gradient!;
            foreach (var (index, exact) in gradient.Index())
            {
                double At(double shift) =>
                    target
                        .At([.. position.Select((entry, place) => place == index ? entry + shift : entry)], default)
                        .LogPosterior;
                Assert.Equal((At(1e-6) - At(-1e-6)) / 2e-6, exact, 1e-5 * (1 + Math.Abs(exact)));
            }
        }
    }

    [Fact]
    public void The_recorded_priors_match_a_plain_run()
    {
        var target = Hierarchy(branches: false).Target();
        for (var seed = 0; seed < 20; seed++)
        {
            var recorded = target.Space.AtUnconstrained(target.DrawFromPrior(RandomStream.FromSeed(seed)));
            var plain = target.Space.AtValues(recorded.Values);
            Assert.Equal(plain.Bounds, recorded.Bounds);
            Assert.Equal(plain.Derived, recorded.Derived);
            Assert.Equal(plain.LogPrior, recorded.LogPrior, 1e-10);
            Assert.Equal(plain.LogJacobian, recorded.LogJacobian, 1e-10);
        }
    }

    [Fact]
    public void An_evaluation_has_the_closed_form_and_the_jacobian()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Exponential(1), out var rate);
            yield return Observe(Poisson(rate), 3);
        }

        var at = Model().Target().At([Math.Log(2)], default);
        Assert.True(at.IsExact);
        Assert.Equal(-2 + Math.Log(2), at.LogPrior, 1e-12);
        Assert.Equal(3 * Math.Log(2) - 2 - Math.Log(6), at.LogLikelihood, 1e-12);
    }

    [Theory]
    [InlineData(0.01)]
    [InlineData(0.001)]
    public void A_tuned_filter_has_about_the_variance_that_was_asked(double variance)
    {
        var untuned = Volatility().Target();
        var target = new FilterTuner(variance)
            .Tune(untuned, [.. Enumerable.Repeat(untuned.Start, 32)], RandomStream.FromSeed(1))
            .Target;
        double[] estimates =
        [
            .. Enumerable
                .Range(0, 200)
                .Select(seed => target.At(target.Start, RandomStream.FromSeed(seed)).LogLikelihood),
        ];

        // The pilot's 32 pairs and these 200 runs give the log of the ratio an sd of 0.27.
        Assert.InRange(Math.Log(Math.Pow(Statistics.Sd(estimates), 2) / variance), -1.2, 1.2);
        Assert.Equal(estimates[0], target.At(target.Start, RandomStream.FromSeed(0)).LogLikelihood);
    }

    [Fact]
    public void A_failure_of_the_model_is_kept_and_a_wrong_position_is_refused()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Normal(1, 1), out var sd, start: 1);
            yield return Observe(Normal(0, sd), 1);
        }

        var target = Model().Target();
        var failed = target.At([-1], default);
        Assert.Equal(double.NegativeInfinity, failed.LogLikelihood);
        Assert.IsType<ModelException>(failed.Failure);
        Assert.Contains("sd", Assert.Throws<ArgumentException>(() => target.At([1, 2], default)).Message);
    }

    private static IEnumerable<Checkpoint> Hierarchy(bool branches)
    {
        yield return Parameter(Normal(0, 1), out var mean);
        yield return Parameter(LogNormal(0, 0.3), out var spread);
        yield return Parameter(Uniform(mean, mean + spread), out var inner);
        yield return Parameter(Dirichlet(2, 3, 4), out var shares);
        var centre = branches && mean > 0 ? 2 * inner : inner;
        foreach (var (index, reading) in Readings.Index())
        {
            yield return Parameter(Normal(centre, spread), out var effect, name: $"effect{index}");
            yield return Observe(Normal(effect, 0.5 + shares[index % 3]), reading);
        }
    }

    private static IEnumerable<Checkpoint> Volatility()
    {
        yield return Parameter(Uniform(0, 1), out var memory);
        Real level = 0;
        foreach (var reading in Readings)
        {
            yield return Sample(Normal(memory * level, 2), out level);
            yield return Observe(Normal(0, Exp(level / 2)), reading);
        }
    }
}
