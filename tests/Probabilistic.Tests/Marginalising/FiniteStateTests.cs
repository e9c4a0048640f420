using FsCheck.Fluent;

namespace Probabilistic.Tests;

public class FiniteStateTests
{
    private static readonly double[] Means = [-2, 0, 3];

    private static IEnumerable<Checkpoint> Regimes(double[] readings)
    {
        yield return Parameter(Uniform(0, 1), out var stay, start: 0.7);
        yield return Parameter(Uniform(0.1, 5), out var sd, start: 2);
        Real regime = 0;
        foreach (var y in readings)
        {
            Real Chance(int next) => If(regime == next, stay, (1 - stay) / 2);
            yield return Sample(Categorical(Chance(0), Chance(1), Chance(2)), out regime);
            yield return Observe(Normal(Means.At(regime), sd), y);
        }
    }

    private static double[] Simulated(int steps) =>
        Regimes(Missing(steps)).Fix(("stay", 0.9), ("sd", 1)).Simulate(1)["y"];

    private static double Forward(double[] readings, double stay, double sd)
    {
        double[] chances = [1, 0, 0];
        var sum = 0.0;
        foreach (var y in readings)
        {
            double Joint(double own, int regime) =>
                (own * stay + (1 - own) * (1 - stay) / 2)
                * MathNet.Numerics.Distributions.Normal.PDF(Means[regime], sd, y);
            double[] joint = [.. chances.Select(Joint)];
            sum += Math.Log(joint.Sum());
            chances = [.. joint.Select(each => each / joint.Sum())];
        }

        return sum;
    }

    [Fact]
    public void A_long_record_has_the_likelihood_of_the_forward_algorithm_in_a_few_shapes()
    {
        var readings = Simulated(10_000);
        var exact = Forward(readings, 0.85, 1.1);
        var model = new KalmanFilter().Begin(Regimes(readings), default).Model.Marginalised();
        Assert.InRange(model.FirstRecording!.Shapes.Count, 1, 20);
        Assert.InRange(model.FirstRecording.StateCount, 1, 6);
        Assert.Equal(
            exact,
            new KalmanEstimator(new ModelEngine(model)).LogAt([0.85, 1.1], new RunNoise(default)),
            1e-9
        );
        var filter = new ParticleFilter { Marginalise = true, Particles = 2 };
        Assert.Equal(exact, filter.Likelihood(Regimes(readings)).LogAt(("stay", 0.85), ("sd", 1.1)), 1e-9);
        Assert.Equal(
            exact,
            new ForwardBackward().Run(Regimes(readings).Fix(("stay", 0.85), ("sd", 1.1))).LogLikelihood,
            1e-9
        );
    }

    [Theory]
    [InlineData(false), InlineData(true)]
    public void Random_chains_agree_with_enumeration(bool runningSum) => Seeds.ForAll(Seeds.Any, 15, stream: 1, seed =>
        {
            var chain = HiddenChain.FromSeed(seed, runningSum);
            var smoothed = new ForwardBackward().Run(chain.Model);
            var filtered = new ParticleFilter
            {
                Marginalise = true,
                Particles = 4000,
                Seed = seed,
            }.Run(chain.Model);
            Assert.Equal(chain.LogLikelihood, smoothed.LogLikelihood, 1e-12);
            Assert.Equal(chain.LogLikelihood, filtered.LogLikelihood, 1e-12);
            double Mean(Func<int, double> chance) =>
                Enumerable.Range(0, chain.States).Sum(state => state * chance(state));
            for (var step = 0; step < chain.Steps; step++)
            {
                Assert.Equal(Mean(state => chain.Smoothed(step, state)), smoothed.States["x"].Mean[step], 1e-12);
                var error = (chain.States - 1) / 2.0 / Math.Sqrt(4000);
                MonteCarlo.AssertNear(
                    Mean(state => chain.Filtered(step, state)),
                    filtered.States["x"].Mean[step],
                    error
                );
            }

            var paths = new WeightedPaths(chain.Model, [], chain.LogLikelihood, seed);
            var statistics = chain.Statistics;
            Screening.AssertMeans("Paths", [.. statistics.Select(each => (each.Name, each.Mean))], 300, () =>
                paths.Next().Path is var path ? [.. statistics.Select(each => each.Of(path))] : []
            );
        });

    [Fact]
    public void The_front_door_is_exact()
    {
        var readings = Simulated(80);
        var model = Regimes(readings);
        var fit = model.Fit(seed: 1);
        Assert.Contains("regime summed over", fit.Method);
        var (stay, sd) = (fit.Parameters["stay"].Value, fit.Parameters["sd"].Value);
        Assert.Equal(Forward(readings, stay, sd), fit.LogLikelihood, 1e-9);
        Assert.Equal(0, fit.LogLikelihoodError);

        var grid = (
            from row in Enumerable.Range(0, 100)
            from column in Enumerable.Range(0, 100)
            let at = (Stay: 0.5025 + 0.005 * row, Sd: 0.505 + 0.01 * column)
            select (at.Stay, Weight: Math.Exp(Forward(readings, at.Stay, at.Sd) - fit.LogLikelihood))
        ).ToArray();
        Assert.InRange(grid.Max(cell => cell.Weight), 0.95, 1.001);
        Assert.InRange(fit.Profile("stay").Lower, 0.5, stay);
        var mean = grid.Sum(cell => cell.Stay * cell.Weight) / grid.Sum(cell => cell.Weight);
        foreach (
            var posterior in new[] { model.Posterior(seed: 1), new Nuts { Seed = 1, Iterations = 500 }.Run(model) }
        )
        {
            var drawn = posterior.Parameters["stay"];
            MonteCarlo.AssertNear(mean, drawn.Mean, drawn.Sd / Math.Sqrt(drawn.Ess));
            Assert.Equal(80, posterior.States["regime"].Mean.Count);
        }

        var longer = Regimes([.. readings, double.NaN]);
        var next = fit.Forecast(longer, seed: 1).States["regime"];
        var exact = new ForwardBackward().Run(longer.Fix(fit.Values)).States["regime"];
        MonteCarlo.AssertNear(exact.Mean[80], next.Mean[0], exact.Sd[80] / Math.Sqrt(1000));
    }

    [Fact]
    public void A_case_whose_chance_underflows_can_still_win()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Bernoulli(0.5), out var isHigh);
            yield return Observe(Normal(100 * isHigh, 1), 0);
            yield return Observe(Normal(100 * isHigh, 1), 150);
        }

        var expected = Math.Log(0.5 / Math.Tau) - 5000 - 1250;
        Assert.Equal(
            expected,
            new ParticleFilter { Marginalise = true }
                .Run(Model())
                .LogLikelihood,
            1e-9
        );
    }

    [Fact]
    public void A_sum_that_has_too_many_values_is_left_to_particles()
    {
        static IEnumerable<Checkpoint> Model()
        {
            Real sum = 0;
            for (var t = 0; t < 12; t++)
            {
                yield return Sample(Bernoulli(0.5), out var bit);
                sum = 2 * sum + bit;
                yield return Observe(Normal(sum, 1000), 0);
            }
        }

        var filter = new ParticleFilter { Seed = 1 };
        Assert.Equal(
            filter.Run(Model()).LogLikelihood,
            (filter with { Marginalise = true }).Run(Model()).LogLikelihood
        );
        Assert.Contains("more than 256 states", Model().Explain());
        Assert.Contains(
            "ParticleSmoother",
            Assert.Throws<ModelException>(() => new ForwardBackward().Run(Model())).Message
        );
        Assert.Contains(
            "'level'",
            Assert.Throws<ModelException>(() => new ForwardBackward().Run(Cases.FixedNile())).Message
        );
    }
}
