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
}
