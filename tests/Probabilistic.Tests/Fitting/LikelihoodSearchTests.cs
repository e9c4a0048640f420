using MathNet.Numerics.Optimization;

namespace Probabilistic.Tests;

/// <summary>
/// Models that no method can fit while it holds the draws still. Each has an exact likelihood to compare with.
/// </summary>
public class LikelihoodSearchTests
{
    private static readonly double[] Survivors = [31, 24, 22, 15, 14, 9, 8, 7, 4, 4];

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void It_fits_a_hard_threshold_on_both_executors(Execution execution)
    {
        // A quarter of the draws pass the threshold, and the standard error is that of a probit.
        var fit = new LikelihoodSearch { Seed = 1, Execution = execution }.Run(Probit(passed: 3, of: 12));
        var right = MathNet.Numerics.Distributions.Normal.InvCDF(0, 1, 0.75);
        var error = Math.Sqrt(0.25 * 0.75 / 12) / MathNet.Numerics.Distributions.Normal.PDF(0, 1, right);
        Assert.Equal(right, fit.Parameters["threshold"].Value, error / 3);
        Assert.Equal(error, fit.Parameters["threshold"].StandardError, 0.25 * error);
        Assert.Empty(fit.Warnings);
    }

    [Fact]
    public void It_fits_an_initial_count()
    {
        // A binomial of a binomial is one binomial, so the likelihood of each size is known.
        double[] seen = [41, 37, 45, 39];
        var fit = InitialCount(seen).Fit(seed: 1);
        double LogLikelihood(int size) =>
            seen.Sum(count => MathNet.Numerics.Distributions.Binomial.PMFLn(0.4, size, (int)count));
        var top = Enumerable.Range(50, 200).Max(LogLikelihood);
        Assert.Equal(top, LogLikelihood((int)Math.Round(fit.Parameters["size"].Value)), 0.1);
    }

    [Fact]
    public void It_fits_a_support_that_moves()
    {
        double[] readings = [0.4, 2.9, 1.3, 3.6, 2.2, 0.1, 3.1, 1.8];
        static double Cdf(double value) => MathNet.Numerics.Distributions.Normal.CDF(0, 0.5, value);
        double LogLikelihood(double width) =>
            readings.Sum(reading => Math.Log((Cdf(reading) - Cdf(reading - width)) / width));
        var right = GoldenSectionMinimizer.Minimum(ObjectiveFunction.ScalarValue(width => -LogLikelihood(width)), 2, 6);

        foreach (
            var fit in (Fit[])
                [MovingSupport(readings).Fit(seed: 1), new LikelihoodSearch { Seed = 1 }.Run(MovingSupport(readings))]
        )
            Assert.Equal(LogLikelihood(right.MinimizingPoint), LogLikelihood(fit.Parameters["width"].Value), 0.05);
    }

    [Fact]
    public void It_fits_noise_of_deficient_rank()
    {
        double[] positions =
        [
            .. Enumerable.Range(1, 30).Select(time => 3 * Math.Sin(time / 5.0) + 0.6 * Math.Sin(time * time)),
        ];
        var exact = Tracker(positions, isNormal: true).Fit(seed: 1).Parameters["variance"];
        var found = Tracker(positions, isNormal: false).Fit(seed: 1).Parameters["variance"];
        Assert.Equal(exact.Value, found.Value, exact.StandardError / 3);
    }

    [Fact]
    public void A_chaotic_map_has_one_estimate_however_it_is_written()
    {
        double[] counts =
        [
            .. Chaotic(Missing(40), asNoise: true).Fix(("growth", 40), ("sd", 0.3)).Simulate(seed: 3)["count"],
        ];
        var asState = Chaotic(counts, asNoise: false).Fit(seed: 1).Parameters["growth"];
        var asNoise = Chaotic(counts, asNoise: true).Fit(seed: 2).Parameters["growth"];
        Assert.Equal(asState.Value, asNoise.Value, asState.StandardError / 2);
        Assert.Equal(40, asNoise.Value, 3 * asNoise.StandardError);

        // A method that follows the score is admitted, since the model is smooth, but is stuck and says so.
        for (var seed = 1; seed <= 2; seed++)
        {
            var newton = new StochasticNewton
            {
                Iterations = 2,
                Particles = 200,
                Seed = seed,
            }.Run(Chaotic(counts, asNoise: true));
            Assert.Contains(newton.Warnings, warning =>
                warning.Contains("not converged") && warning.Contains("model.Fit()")
            );
        }
    }

    [Fact]
    public void Two_binomials_and_a_multinomial_give_one_estimate()
    {
        var binomial = Dying(asMultinomial: false).Fit(seed: 1).Parameters["survival"];
        var multinomial = Dying(asMultinomial: true).Fit(seed: 1).Parameters["survival"];
        Assert.Equal(binomial.Value, multinomial.Value, binomial.StandardError / 3);
        Assert.Equal(binomial.StandardError, multinomial.StandardError, 0.25 * binomial.StandardError);
    }

    [Fact]
    public void It_steps_back_from_where_the_model_fails_and_finds_a_start()
    {
        // The start is impossible, and beyond 7 the model's own code throws.
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Uniform(0, 10), out var limit, start: 2);
            if (limit > 7)
                throw new InvalidOperationException("The table ends at 7.");
            yield return Sample(Uniform(0, limit), out var level);
            yield return Observe(Uniform(level - 1, level + 1), 5, name: "reading");
        }

        // The likelihood is (limit − 4) / limit as far as 6, and then 2 / limit.
        Assert.Equal(6, Model().Fit(seed: 1).Parameters["limit"].Value, 0.3);
    }

    [Fact]
    public void A_model_that_fails_everywhere_gives_its_own_error()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(min: 0), out var rate);
            yield return Sample(Poisson(rate), out var count);
            yield return Observe(Bernoulli(If(count < 0, 1, 0)), 1, name: "never");
        }

        Assert.Contains("'never'", Assert.Throws<ModelException>(() => Model().Fit(seed: 1)).Message);
    }

    [Fact]
    public void It_gives_the_same_bits_at_any_thread_count_and_after_resuming()
    {
        var search = new LikelihoodSearch { Seed = 1, Threads = 1 };
        var whole = search.Run(Probit(passed: 3, of: 12));
        Assert.Equal(whole.ToString(), (search with { Threads = 3 }).Run(Probit(passed: 3, of: 12)).ToString());

        var file = Path.Combine(Directory.CreateTempSubdirectory().FullName, "search.state");
        using var cancellation = new CancellationTokenSource();
        var monitor = new RunMonitor();
        using var subscription = monitor.Subscribe(_ => cancellation.Cancel());
        var saving = search with { StateFile = file };
        Assert.False((saving with { Monitor = monitor }).Run(Probit(passed: 3, of: 12), cancellation.Token).IsComplete);
        Assert.Equal(whole.ToString(), saving.Run(Probit(passed: 3, of: 12)).ToString());

        // Part of the way, through the stored form.
        var job = search.Begin(Probit(passed: 3, of: 12), default);
        var target = new Target(job.Model);
        SearchSetting Setting() => new(search, target, job.Random.Child(0));
        var first = search.SearchFrom(Setting(), target.Space.Start);
        while (first.Done < 12)
            first.Iterate();
        var format = new SavedSearchesJson(JsonFormat.NewOptions()).SearchState;
        var stored = System.Text.Json.JsonSerializer.Serialize(first.State, format);
        var state = System.Text.Json.JsonSerializer.Deserialize(stored, format)!;
        var second = new EvolutionSearch(Setting(), state, search);
        while (second.Done < second.Total)
            second.Iterate();
        Assert.Equal(whole.Parameters["threshold"].Course, second.State.Trace.Select(point => point.Values[0]));
    }

    [Fact]
    public void A_model_that_leaves_columns_at_some_values_has_the_same_bits_at_any_thread_count()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(), out var center, start: 0.5);
            yield return Sample(Normal(center, 1), out var level);
            var seen = center > 1.2 && level.Value > 10 ? 10 : level;
            yield return Observe(Normal(seen, 1), 1, name: "reading");
        }

        var search = new LikelihoodSearch
        {
            Seed = 1,
            Threads = 1,
            Iterations = 8,
        };
        var alone = search.Run(Model());
        Assert.Equal(1, alone.Parameters["center"].Value, 0.5);
        Assert.Equal(
            alone.Parameters["center"].Course,
            (search with { Threads = 4 }).Run(Model()).Parameters["center"].Course
        );
    }

    [Fact]
    public void Effort_limits_the_work_and_must_be_positive()
    {
        var fit = new LikelihoodSearch { Seed = 1, Effort = 1e-9 }.Run(Dying(asMultinomial: false));
        Assert.Equal(3, fit.Parameters["survival"].Course.Count);
        Assert.Throws<ArgumentOutOfRangeException>(() => new LikelihoodSearch { Effort = 0 });
    }

    private static IEnumerable<Checkpoint> Probit(int passed, int of)
    {
        yield return Parameter(Flat(), out var threshold, start: 0.1);
        for (var trial = 0; trial < of; trial++)
        {
            yield return Sample(Normal(0, 1), out var level);
            yield return Observe(Bernoulli(If(level > threshold, 1, 0)), trial < passed ? 1 : 0, name: "passed");
        }
    }

    private static IEnumerable<Checkpoint> InitialCount(double[] seen)
    {
        yield return Parameter(Flat(min: 0), out var size, start: 300);
        foreach (var count in seen)
        {
            yield return Sample(Binomial(Round(size), 0.5), out var present);
            yield return Observe(Binomial(present, 0.8), count);
        }
    }

    private static IEnumerable<Checkpoint> MovingSupport(double[] readings)
    {
        yield return Parameter(Flat(min: 0), out var width);
        foreach (var reading in readings)
        {
            yield return Sample(Uniform(0, width), out var level);
            yield return Observe(Normal(level, 0.5), reading);
        }
    }

    private static IEnumerable<Checkpoint> Tracker(double[] positions, bool isNormal)
    {
        yield return Parameter(Gamma(2, 0.1), out var variance);
        Real[] state = [0, 0];
        Real[,] covariance =
        {
            { variance / 4, variance / 2 },
            { variance / 2, variance },
        };
        foreach (var position in positions)
        {
            yield return Sample(MultivariateNormal([state[0] + state[1], state[1]], covariance), out state);
            yield return Observe(isNormal ? Normal(state[0], 0.5) : StudentT(1e4, state[0], 0.5), position);
        }
    }

    private static IEnumerable<Checkpoint> Chaotic(double[] counts, bool asNoise)
    {
        yield return Parameter(Uniform(1, 150), out var growth, start: 15);
        yield return Parameter(Uniform(0, 2), out var sd, start: 1);
        Real logSize = 1;
        foreach (var count in counts)
        {
            var expected = Log(growth) + logSize - Exp(logSize);
            yield return Sample(Normal(asNoise ? 0 : expected, sd), out var drawn);
            logSize = asNoise ? expected + drawn : drawn;
            yield return Observe(Poisson(10 * Exp(logSize)), count);
        }
    }

    private static IEnumerable<Checkpoint> Dying(bool asMultinomial)
    {
        yield return Parameter(Uniform(0, 1), out var survival, start: 0.95);
        Real alive = 80;
        foreach (var seen in Survivors)
        {
            if (asMultinomial)
            {
                yield return Sample(Multinomial(alive, [survival, 1 - survival]), out Real[] fates);
                alive = fates[0];
            }
            else
                yield return Sample(Binomial(alive, survival), out alive);
            yield return Observe(Poisson(0.5 * alive), seen);
        }
    }
}
