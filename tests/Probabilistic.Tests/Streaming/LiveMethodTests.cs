using static Probabilistic.Tests.RichModels;

namespace Probabilistic.Tests;

public sealed class LiveMethodTests
{
    private const double Rounding = 1e-8;

    private static readonly ParticleFilter Small = new() { Particles = 150, Seed = 3 };

    public static TheoryData<string> Names => [.. All.Keys];

    [Theory, MemberData(nameof(Names))]
    public void Both_executors_give_the_batch_likelihood_and_the_same_states(string name)
    {
        var columns = new LiveFilter<double>(All[name], Small).Follow(Signal);
        var coroutines = new LiveFilter<double>(All[name], Small with { Execution = Execution.Coroutines }).Follow(
            Signal
        );
        var batch = Small.Run(All[name](Signal));

        Assert.Equal(batch.Execution, columns[^1].Execution);
        Assert.Equal(batch.LogLikelihoodByStep.Sum(), columns[^1].LogLikelihood, Rounding);
        foreach (var (own, other) in columns.Zip(coroutines))
        {
            Assert.Equal(other.LogLikelihood, own.LogLikelihood, Rounding);
            Assert.Equal(other.States.Keys.Order(), own.States.Keys.Order());
            Assert.All(other.States, state => Assert.Equal(state.Value.Mean, own.States[state.Key].Mean, Rounding));
            Assert.Equal(
                other.Predictions.Select(reading => reading.Name),
                own.Predictions.Select(reading => reading.Name)
            );
        }
    }

    [Fact]
    public void A_model_leaves_columns_at_the_reading_that_needs_it_and_says_so()
    {
        var estimates = new LiveFilter<double>(ReadsLate, Small).Follow(Signal);

        Assert.Equal((Execution.Columns, Execution.Coroutines), (estimates[19].Execution, estimates[20].Execution));
        Assert.Contains(estimates[^1].Warnings, warning =>
            warning.Contains("From reading 20") && warning.Contains("RichModels.cs")
        );
        Algorithm<FilterResult>[] needColumns = [new KalmanFilter(), Small with { Proposal = Proposal.Guided }];
        foreach (var filter in needColumns)
            Assert.Contains(
                "at reading 20",
                Assert.Throws<ModelException>(() => new LiveFilter<double>(ReadsLate, filter).Follow(Signal)).Message
            );
    }

    [Theory]
    [
        InlineData("Oscillator"),
        InlineData("Pendulum"),
        InlineData("Nested"),
        InlineData("Heading"),
        InlineData("Regimes")
    ]
    public void A_guided_stream_has_the_numbers_of_the_batch_filter(string name)
    {
        var guided = Small with { Proposal = Proposal.Guided };
        var batch = guided.Run(All[name](Signal));
        foreach (var (index, estimate) in new LiveFilter<double>(All[name], guided).Follow(Signal).Index())
        {
            Assert.Equal(batch.LogLikelihoodByStep.Take(index + 1).Sum(), estimate.LogLikelihood, Rounding);
            Assert.Equal(batch.EssByStep[index], estimate.Ess, 1e-6);
        }
    }

    [Theory]
    [InlineData("Oscillator", KalmanVariant.Exact)]
    [InlineData("Oscillator", KalmanVariant.Unscented)]
    [InlineData("Nested", KalmanVariant.Exact)]
    [InlineData("TwoSensors", KalmanVariant.Exact)]
    [InlineData("Pendulum", KalmanVariant.Extended)]
    [InlineData("Pendulum", KalmanVariant.Unscented)]
    [InlineData("Heading", KalmanVariant.Extended)]
    [InlineData("Heading", KalmanVariant.Unscented)]
    public void A_Kalman_stream_has_the_numbers_of_the_batch_filter(string name, KalmanVariant variant)
    {
        var filter = new KalmanFilter { Variant = variant };
        var batch = filter.Run(All[name](Signal));
        var estimates = new LiveFilter<double>(All[name], filter) { Quantiles = [0.9] }.Follow(Signal);

        Assert.Equal(batch.LogLikelihood, estimates[^1].LogLikelihood, Rounding);
        Assert.Equal(batch.States.Keys.Order(), estimates[^1].States.Keys.Order());
        Assert.Equal(batch.Warnings.Count, estimates[^1].Warnings.Count);

        // These draw their first state before the loop, and again before the first reading.
        // A batch run has seen a part of the next reading by the time that it summarises the shadow.
        var first = name is "Pendulum" or "Heading" ? 1 : 0;
        foreach (var (index, estimate) in estimates.Index())
        foreach (var (key, state) in estimate.States.Where(entry => entry.Key != "shadow"))
        {
            var visit = index + (key == "pull" ? 0 : first);
            Assert.Equal(batch.States[key].Mean[visit], state.Mean, Rounding);
            Assert.Equal(batch.States[key].Sd[visit], state.Sd, Rounding);
            Assert.Equal(batch.States[key].Quantile(0.9)[visit], state.Quantile(0.9), Rounding);
        }
    }

    [Fact]
    public void The_exact_Kalman_stream_refuses_a_curve_that_an_earlier_reading_left()
    {
        static IEnumerable<Checkpoint> Squares(IEnumerable<double> readings)
        {
            Real square = 0;
            foreach (var y in readings)
            {
                yield return Sample(Normal(square, 1), out var x);
                square = x * x;
                yield return Observe(Normal(x, 1), y);
            }
        }

        var live = new LiveFilter<double>(Squares, new KalmanFilter());
        live.Update(1);
        Assert.Contains("the mean of 'x'", Assert.Throws<ModelException>(() => live.Update(1)).Message);
        Assert.Equal(1, live.Count);
    }

    [Theory]
    [
        InlineData("Manoeuvres"),
        InlineData("Hidden"),
        InlineData("Rate"),
        InlineData("Oscillator"),
        InlineData("Pendulum")
    ]
    public void A_marginalised_stream_has_the_likelihood_of_the_batch_filter(string name)
    {
        var marginal = Small with { Marginalise = true };
        foreach (var (index, estimate) in new LiveFilter<double>(All[name], marginal).Follow(Signal).Index())
        {
            Assert.Equal(
                marginal.Run(All[name](Signal[..(index + 1)])).LogLikelihood,
                estimate.LogLikelihood,
                Rounding
            );
            Assert.DoesNotContain(estimate.Warnings, warning => warning.Contains("integrated"));
        }
    }

    [Fact]
    public void Integrated_states_are_drawn_back_from_their_filtering_distribution()
    {
        var exact = new LiveFilter<double>(Oscillator, new KalmanFilter()).Follow(Signal[..12])[^1];
        var runs = Replicated(Oscillator, Small with { Marginalise = true }, 12);
        MonteCarlo.AssertMean(exact.States["state[1]"].Mean, runs.Select(run => run.States["state[1]"].Mean));
        MonteCarlo.AssertMean(exact.Predictions[0].Mean, runs.Select(run => run.Predictions[0].Mean));

        var slump = new ForwardBackward().Run(Hidden(Signal[..12])).States["slump"].Mean[^1];
        MonteCarlo.AssertMean(
            slump,
            Replicated(Hidden, Small with { Marginalise = true }, 12).Select(run => run.States["slump"].Mean)
        );
    }

    [Theory, InlineData(false), InlineData(true)]
    public void A_late_use_that_rules_out_marginalising_leaves_the_likelihood_unbiased(bool readsValue)
    {
        // The late reading's mean is the level, though not in a form that shows it.
        IEnumerable<Checkpoint> Late(IEnumerable<double> readings, bool hides)
        {
            Real level = 0;
            foreach (var (index, y) in readings.Index())
            {
                yield return Sample(Normal(0.9 * level, 1), out level);
                var mean =
                    !hides || index != 10 ? level
                    : readsValue ? level.Value
                    : Max(level, -1000);
                yield return Observe(Normal(mean, 2), y);
            }
        }

        var exact = new KalmanFilter().Run(Late(Signal[..14], hides: false)).LogLikelihood;
        var runs = Replicated(
            readings => Late(readings, hides: true),
            new ParticleFilter { Particles = 4, Marginalise = true },
            14,
            400
        );

        Assert.Contains(runs[0].Warnings, warning =>
            warning.Contains(readsValue ? "coroutines" : "integrated out any more")
        );
        MonteCarlo.AssertMean(1, runs.Select(run => Math.Exp(run.LogLikelihood - exact)));
    }

    [Theory]
    [InlineData(Execution.Columns, Proposal.Bootstrap), InlineData(Execution.Columns, Proposal.Guided)]
    [InlineData(Execution.Coroutines, Proposal.Bootstrap)]
    public void Each_observation_is_predicted_from_all_before_it(Execution execution, Proposal proposal)
    {
        static IEnumerable<Checkpoint> Pair(IEnumerable<double> readings, bool isSimulated)
        {
            Real level = 0;
            foreach (var y in readings)
            {
                yield return Sample(Normal(0.9 * level, 1), out level);
                yield return Observe(Normal(level, 1), y, name: "near");
                var far = Normal(2 * level, 2);
                yield return Observe(isSimulated ? far.Truncated(min: -1000) : far, y + 1, name: "far");
            }
        }

        var exact = new LiveFilter<double>(readings => Pair(readings, false), new KalmanFilter()).Follow(Signal[..3]);
        var filter = new ParticleFilter
        {
            Particles = 2000,
            Execution = execution,
            Proposal = proposal,
        };
        var runs = Replicated(readings => Pair(readings, isSimulated: true), filter, 3);

        Assert.Equal((0, Math.Sqrt(2)), (exact[0].Predictions[0].Mean, exact[0].Predictions[0].Sd));
        Assert.Equal(Signal[0], exact[0].Predictions[1].Mean, Rounding);
        Assert.Equal(Math.Sqrt(6), exact[0].Predictions[1].Sd, Rounding);
        foreach (var (place, right) in exact[^1].Predictions.Index())
        {
            Assert.Equal(
                (right.Name, right.Reading),
                (runs[0].Predictions[place].Name, runs[0].Predictions[place].Reading)
            );
            MonteCarlo.AssertMean(right.Mean, runs.Select(run => run.Predictions[place].Mean));
            MonteCarlo.AssertMean(right.Sd, runs.Select(run => run.Predictions[place].Sd));
        }
    }

    [Theory, InlineData(false), InlineData(true)]
    public void A_count_that_is_drawn_given_its_share_predicts_no_reading_from_it(bool isShareFirst)
    {
        IEnumerable<Checkpoint> Counted(IEnumerable<double> readings)
        {
            foreach (var y in readings)
            {
                yield return Sample(Poisson(100), out var count);
                if (isShareFirst)
                    yield return Observe(Binomial(count, 0.9), y, name: "share");
                yield return Observe(Normal(count, 10), 110, name: "gauge");
                if (!isShareFirst)
                    yield return Observe(Binomial(count, 0.9), y, name: "share");
            }
        }

        LiveFilter<double> Live(int seed) => new(Counted, Small with { Marginalise = true, Seed = seed });
        var firsts = Enumerable.Range(0, 30).Select(seed => Live(seed).Update(100).Predictions[0].Mean);
        MonteCarlo.AssertMean(isShareFirst ? 90 : 100, firsts);
    }

    [Fact]
    public void A_faulty_reading_has_a_large_residual_and_a_warning()
    {
        var estimates = new LiveFilter<double>(Heading, Small).Follow([0, 1, double.NaN, 0, 15]);

        Assert.Empty(estimates[2].Predictions);
        Assert.InRange(estimates[1].Predictions[0].Residual, 0, 1.5);
        Assert.True(estimates[4].Predictions[0].Residual > 6);
        Assert.Empty(estimates[3].Warnings);
        Assert.Contains("ESS collapsed", Assert.Single(estimates[4].Warnings));
    }

    [Theory, InlineData(Execution.Columns), InlineData(Execution.Coroutines)]
    public void A_sensor_without_a_sampler_has_no_prediction(Execution execution)
    {
        static IEnumerable<Checkpoint> Model(IEnumerable<double> readings)
        {
            yield return Sample(Normal(0, 1), out var level);
            foreach (var y in readings)
                yield return Observe(new DensityOnly(level), y);
        }

        var estimates = new LiveFilter<double>(Model, Small with { Execution = execution }).Follow(Signal);
        Assert.Equal(Small.Run(Model(Signal)).LogLikelihood, estimates[^1].LogLikelihood, Rounding);
        Assert.All(estimates, estimate => Assert.Empty(estimate.Predictions));
    }

    [Theory, InlineData("Pendulum"), InlineData("Regimes"), InlineData("Collections"), InlineData("Outbreak")]
    public void Readings_of_one_shape_share_a_segment(string name)
    {
        var readings = new LiveReadings<double>();
        readings.Add(0.5);
        var model = new PreparedModel(All[name](readings), Execution.Auto, new Limits(1000, default));
        var setting = new RecordingSetting(0, Predicts: true, null);
        var recording = new LiveRecording(new CoroutineExecutor(new ModelEngine(model)), setting);
        for (var index = 1; index < 300; index++)
        {
            Assert.NotNull(recording.Next());
            readings.Add(Math.Sin(index));
        }

        Assert.InRange(setting.Segments.Made, 1, 4);
    }

    private static FilterEstimate[] Replicated(
        Func<IEnumerable<double>, IEnumerable<Checkpoint>> model,
        ParticleFilter filter,
        int readings,
        int runs = 40
    ) =>
        [
            .. Enumerable
                .Range(0, runs)
                .Select(seed =>
                    new LiveFilter<double>(model, filter with { Seed = seed }).Follow(Signal[..readings])[^1]
                ),
        ];

    private sealed class DensityOnly(Real centre) : Distribution
    {
        public override Real LogDensity(Real value) => -0.1 * Abs(value - centre);

        public override Real Draw(Noise noise) => throw new NotSupportedException();
    }
}
