using static Probabilistic.Tests.RichModels;

namespace Probabilistic.Tests;

public sealed class FailedUpdateTests
{
    // A reading at which the model's own code throws.
    private const double Poison = 1234;

    private static readonly ParticleFilter Small = new() { Particles = 30, Seed = 3 };
    private static readonly KalmanFilter Kalman = new() { Seed = 1 };
    private static readonly Lazy<Fit> Fitted = new(() => Lag(LiveParameterTests.Simulated(50, seed: 1)).Fit(seed: 1));
    private static readonly Lazy<Posterior> Sampled = new(() =>
        Lag(LiveParameterTests.Simulated(50, seed: 1)).Posterior(seed: 1)
    );

    public static TheoryData<string> Names => [.. Filters.Keys];

    private static Dictionary<string, Func<LiveFilter<double>>> Filters { get; } = Cases().ToDictionary();

    [Theory, MemberData(nameof(Names))]
    public void Bad_readings_leave_no_trace(string name)
    {
        var live = Filters[name]();
        List<FilterEstimate> estimates = [];
        foreach (var (index, reading) in Signal.Index())
        {
            // The gap is longer than that between two copies of particles on coroutines.
            if (index is < 3 or > 36 || (index < 22 && !name.Contains("coroutines")))
            {
                Assert.Throws<FormatException>(() => live.Update(Poison));
                Assert.ThrowsAny<Exception>(() => live.Update(double.PositiveInfinity));
                Assert.ThrowsAny<Exception>(() => live.Update(1e200));
            }

            estimates.Add(live.Update(reading));
        }

        Assert.Equal(LiveFileTests.Bits(Filters[name]().Follow(Signal)), LiveFileTests.Bits(estimates));
    }

    [Theory, InlineData(null), InlineData(Execution.Columns), InlineData(Execution.Coroutines)]
    public void A_bad_input_to_the_step_after_an_observation_fails_at_its_own_reading(Execution? execution)
    {
        static IEnumerable<Checkpoint> Steered(IEnumerable<double> inputs)
        {
            yield return Sample(Normal(0, 1), out var x);
            foreach (var input in inputs)
            {
                yield return Observe(Normal(x, 1), 0.5, name: "y");
                yield return Sample(Normal(0.5 * x + input, 1), out x);
            }
        }

        LiveFilter<double> Make() => new(Steered, execution is { } own ? Small with { Execution = own } : Kalman);
        var live = Make();
        live.Update(1);
        Assert.Throws<ModelException>(() => live.Update(double.NaN));
        Assert.Throws<ModelException>(() => live.Update(double.NegativeInfinity));

        Assert.Equal(LiveFileTests.Bits(Make().Follow([1, 2, 3])[1..]), LiveFileTests.Bits(live.Follow([2, 3])));
    }

    [Fact]
    public void A_reading_that_took_the_model_off_columns_is_undone()
    {
        static IEnumerable<Checkpoint> Peeks(IEnumerable<double> readings)
        {
            Real x = 0;
            foreach (var y in readings)
            {
                yield return Sample(Normal(x, 1), out x);
                yield return Observe(Normal(y == Poison ? x.Value * double.NaN : x, 1), y);
            }
        }

        var live = new LiveFilter<double>(Peeks, Small);
        live.Follow(Signal[..9]);
        Assert.Throws<ModelException>(() => live.Update(Poison));
        var estimates = live.Follow(Signal[9..]);

        Assert.Equal(Execution.Columns, estimates[^1].Execution);
        Assert.Equal(
            LiveFileTests.Bits(new LiveFilter<double>(Peeks, Small).Follow(Signal)[9..]),
            LiveFileTests.Bits(estimates)
        );
    }

    [Theory]
    [InlineData("Kalman"), InlineData("particles"), InlineData("guided"), InlineData("coroutines")]
    [InlineData("marginalised"), InlineData("learning"), InlineData("fit")]
    public void A_kept_value_that_fails_later_costs_only_its_own_reading(string kind)
    {
        foreach (var (delay, bad) in new (int, int[])[] { (1, [0]), (1, [3, 255, 260]), (5, [2, 252, 253, 254]) })
        {
            IEnumerable<Checkpoint> Free(IEnumerable<Input> inputs) => Delayed(inputs, delay);
            IEnumerable<Checkpoint> Held(IEnumerable<Input> inputs) => Free(inputs).Fix(("decay", 0.5));
            var fit = kind == "fit" ? Free(Inputs(60)).Fit(seed: 1) : null;
            LiveFilter<Input> Make() =>
                kind switch
                {
                    "Kalman" => new(Held, Kalman),
                    "particles" => new(Held, Small),
                    "guided" => new(Held, Small with { Proposal = Proposal.Guided }),
                    "coroutines" => new(Held, Small with { Execution = Execution.Coroutines }),
                    "marginalised" => new(Held, Small with { Marginalise = true }),
                    "learning" => new(Free, Kalman) { Points = 10 },
                    _ => new(Free, Kalman, fit!) { Points = 10 },
                };
            var inputs = Inputs(bad[^1] + 20);
            foreach (var index in bad)
                inputs[index] = inputs[index] with { Spread = index % 2 == 0 ? double.NaN : -1 };

            var estimates = Make().Follow(inputs);

            var clean = Make().Follow([.. inputs.Where(input => input.Spread > 0)]);
            Assert.Equal(LiveFileTests.Bits(clean[^5..]), LiveFileTests.Bits(estimates[^5..]));
            var warnings = estimates.SelectMany(estimate => estimate.Warnings).Where(text => text.Contains("dropped"));
            Assert.Equal(bad.Length, warnings.Count());
            Assert.StartsWith($"Reading {bad[0]} ", warnings.First());
        }
    }

    [Theory]
    [InlineData(new[] { 1, 2, 4, 3.5, 5, 6 }, new double[] { 1, 2, 4, 5, 6 })]
    [InlineData(new double[] { 1, 2, 3, 4, 2, 3, 4, 5 }, new double[] { 1, 2, 3, 4, 5 })]
    [InlineData(new[] { 1, 2, 1e6, 3, 4, 5 }, new double[] { 1, 2, 4, 5 })]
    public void A_late_time_is_refused_and_a_wild_one_is_dropped(double[] times, double[] kept)
    {
        static IEnumerable<Checkpoint> Timed(IEnumerable<double> times)
        {
            Real x = 0;
            var last = 0.0;
            foreach (var time in times)
            {
                yield return Sample(
                    Normal(x, time > last ? Math.Sqrt(time - last) : throw new FormatException()),
                    out x
                );
                yield return Observe(Normal(x, 1), Math.Sin(time), name: "y");
                last = time;
            }
        }

        var live = new LiveFilter<double>(Timed, Kalman);
        var errors = times[..^1].Select(time => Record.Exception(() => live.Update(time))).ToList();

        Assert.All(errors.OfType<Exception>(), error => Assert.IsType<FormatException>(error));
        Assert.Equal(
            LiveFileTests.Bits(new LiveFilter<double>(Timed, Kalman).Follow(kept)[^1..]),
            LiveFileTests.Bits([live.Update(times[^1])])
        );
    }

    [Fact]
    public void A_failure_that_only_counts_the_readings_drops_none()
    {
        static IEnumerable<Checkpoint> Short(IEnumerable<double> readings) =>
            Lag(readings.Select((reading, index) => index < 10 ? reading : throw new FormatException()));

        var live = new LiveFilter<double>(Short, Kalman) { Points = 10 };
        live.Follow(Signal[..10]);
        Assert.All(Signal[10..20], reading => Assert.Throws<FormatException>(() => live.Update(reading)));
        Assert.Equal(10, live.Count);
    }

    private static Input[] Inputs(int count) =>
        [.. Enumerable.Range(0, count).Select(index => new Input(1 + index % 3, 2 * Math.Sin(index / 2.0)))];

    /// <summary>Each reading gives the spread of a later step.</summary>
    private static IEnumerable<Checkpoint> Delayed(IEnumerable<Input> inputs, int delay)
    {
        yield return Parameter(Uniform(0, 1), out var decay);
        Real x = 0;
        var spreads = new Queue<double>(Enumerable.Repeat(1.0, delay));
        foreach (var input in inputs)
        {
            yield return Sample(Normal(decay * x, spreads.Dequeue()), out x);
            yield return Observe(Normal(x, 1), input.Y);
            spreads.Enqueue(input.Spread);
        }
    }

    private static IEnumerable<Checkpoint> Lag(IEnumerable<double> readings) => LiveParameterTests.Lag(readings);

    /// <summary>Its steps are worked out from a parameter, and kept for each length of interval.</summary>
    private static IEnumerable<Checkpoint> Decay(IEnumerable<double> readings)
    {
        yield return Parameter(LogNormal(0, 1), out var rate);
        var process = new LinearSde(
            new Real[,]
            {
                { -rate },
            },
            new double[,]
            {
                { 1 },
            }
        );
        Real[] state = [0];
        foreach (var (index, y) in readings.Index())
        {
            yield return Sample(process.After(state, 1 + index % 4), out state);
            yield return Observe(Normal(state[0], 1), y);
        }
    }

    /// <summary>A filter of the model, with code before it that throws at the poison.</summary>
    private static LiveFilter<double> Guarded(
        Func<IEnumerable<double>, IEnumerable<Checkpoint>> model,
        Func<Func<IEnumerable<double>, IEnumerable<Checkpoint>>, LiveFilter<double>> make
    ) => make(readings => model(readings.Select(reading => reading == Poison ? throw new FormatException() : reading)));

    private static IEnumerable<(string, Func<LiveFilter<double>>)> Cases()
    {
        static Func<LiveFilter<double>> Of(
            Func<IEnumerable<double>, IEnumerable<Checkpoint>> model,
            Algorithm<FilterResult> filter
        ) => () => Guarded(model, guarded => new(guarded, filter) { Points = 10 });

        var onCoroutines = Small with { Execution = Execution.Coroutines };
        var marginalised = Small with { Marginalise = true };
        string[] takeAnyNumber = ["Heading", "DrawsFirst", "Hidden", "Outbreak"];
        foreach (var (name, model) in All.ExceptBy(takeAnyNumber, entry => entry.Key))
        {
            yield return (name, Of(model, Small));
            yield return ($"{name} on coroutines", Of(model, onCoroutines));
            yield return ($"{name} marginalised", Of(model, marginalised));
        }

        yield return ("guided", Of(Pendulum, Small with { Proposal = Proposal.Guided }));
        foreach (var variant in Enum.GetValues<KalmanVariant>())
            yield return ($"{variant}", Of(Oscillator, Kalman with { Variant = variant }));
        yield return ("learning", Of(Lag, Small));
        yield return ("learning marginalised", Of(Lag, marginalised));
        yield return ("learning with a cache", Of(Decay, Kalman));
        yield return ("from a fit", () => Guarded(Lag, model => new(model, Small, Fitted.Value) { Points = 10 }));
        yield return ("from a posterior on coroutines", () =>
            Guarded(Lag, model => new(model, onCoroutines, Sampled.Value) { Points = 10 })
        );
    }

    private sealed record Input(double Spread, double Y);
}
