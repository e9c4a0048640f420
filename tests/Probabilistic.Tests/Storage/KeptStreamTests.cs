using System.Globalization;

namespace Probabilistic.Tests;

/// <summary>
/// Live filters as each format saved them. The files name this class's methods and variables, so those never change.
/// </summary>
public sealed class KeptStreamTests
{
    private static readonly ParticleFilter Small = new() { Particles = 4, Seed = 1 };

    private static double[] Readings { get; } = [3, 5, 2, 4, 6, 3, 1, 4, 5, 2];

    private static Dictionary<string, Func<LiveFilter<double>>> Filters { get; } =
        new()
        {
            ["columns"] = () => new(Words, Small),
            ["coroutines"] = () => new(Words, Small with { Execution = Execution.Coroutines }),
            ["kalman"] = () => new(readings => Linear(readings).Fix(("gain", 0.8)), new KalmanFilter { Seed = 1 }),
            ["learning"] = () => new(Linear, Small with { Marginalise = true }) { Points = 10 },
            ["conjugate"] = () => new(Counts, Small with { Marginalise = true }),
            ["finite"] = () => new(Regimes, Small with { Marginalise = true }),
        };

    public static IEnumerable<object[]> Files =>
        from name in Filters.Keys
        from format in Enumerable.Range(1, 2)
        select new object[] { name, format };

    [ReleaseTheory, MemberData(nameof(Files))]
    public void A_kept_stream_goes_on_from_where_it_was(string name, int format)
    {
        var live = Filters[name]();
        live.Restore(Stored.Kept(format, $"{name}.stream"));
        var kept = File.ReadAllText(Stored.Kept(format, $"{name}.stream.txt"));

        var next = live.Update(double.NaN);
        Assert.Equal(Readings.Length, next.Index);
        Assert.Equal(double.Parse(kept, CultureInfo.InvariantCulture), next.LogLikelihood, 1e-9);
        Assert.InRange(live.Update(3).LogLikelihood - next.LogLikelihood, -30, 0);
    }

    [ReleaseTheory, InlineData("equation.stream", -11.121823939362692)]
    public void A_stream_that_was_saved_within_an_equation_goes_on(string file, double logLikelihood)
    {
        var live = KeptEquationStream.New();
        live.Restore(Stored.Kept(1, file));
        Assert.Equal(logLikelihood, live.Update(double.NaN).LogLikelihood, 1e-9);
        Assert.InRange(live.Update(0).LogLikelihood - logLikelihood, -5, 0);
    }

    /// <summary>A line that fails here is a change that old files need a migration for.</summary>
    [Fact]
    public void Each_kind_that_a_stream_can_hold_keeps_its_stored_fields() =>
        Assert.Empty(File.ReadAllLines(Stored.Kept(2, "held-kinds.txt")).Except(Kinds()));

    [Fact]
    public void Every_distribution_is_a_kind_that_a_stream_can_hold() =>
        Assert.DoesNotContain(typeof(Real).Assembly.GetTypes(), type =>
            !type.IsAbstract && type.IsSubclassOf(typeof(Distribution)) && HeldKinds.Current.NameOf(type) is null
        );

    private static IEnumerable<string> Kinds()
    {
        var code = new ModelCode("no model");
        return HeldKinds
            .Current.All.Where(type =>
                !type.IsAbstract && !type.IsEnum && !type.Name.StartsWith("<>", StringComparison.Ordinal)
            )
            .Where(type => type != typeof(Admission) && type != typeof(LiveReadings<>) && type != typeof(Real))
            .Select(type =>
                $"{HeldKinds.Current.NameOf(type)}: {string.Join(' ', Storable.Fields(type, code).Keys.Order(StringComparer.Ordinal))}".TrimEnd()
            );
    }

    // The files hold the places of checkpoints, which must name no folder.
#line 1 "/KeptStreamTests.cs"
    private static IEnumerable<Checkpoint> Words(IEnumerable<double> readings)
    {
        var system = new CompartmentSystem();
        var well = system.Add("well", 900);
        var ill = system.Add("ill", 30);
        var onsets = system.Flow(well, ill, _ => 0.33 * ill.Size / 900, name: "onsets");
        system.Outflow(ill, _ => 0.3);
        var season = LookupTable.PeriodicSpline(7, [0.1, 0.3, 0.2, 0.4]);
        var motion = new LinearSde(
            new double[,]
            {
                { -1 },
            },
            new double[,]
            {
                { 0.1 },
            }
        );
        Real[] drift = [0];
        var day = 0;
        foreach (var count in readings)
        {
            yield return system.Advance(day, ++day, maxStep: 0.5);
            yield return Sample(motion.After(drift, 1), out drift);
            yield return Observe(Poisson(season.At(day) * Exp(drift[0]) * onsets.Total + 1), count);
        }
    }

    private static IEnumerable<Checkpoint> Linear(IEnumerable<double> readings)
    {
        yield return Parameter(Uniform(0, 1), out var gain);
        var sd = Sqrt(1 - gain * gain);
        Real level = 0;
        foreach (var y in readings)
        {
            yield return Sample(Normal(gain * level, sd), out level);
            yield return Observe(Normal(3 + level, 2), y);
        }
    }

    private static IEnumerable<Checkpoint> Counts(IEnumerable<double> readings)
    {
        yield return Sample(Gamma(3, 1), out var rate);
        yield return Sample(Beta(2, 2), out var share);
        foreach (var count in readings)
        {
            yield return Observe(Poisson(rate), count);
            yield return Observe(Binomial(10, share), count, name: "again");
        }
    }

    private static IEnumerable<Checkpoint> Regimes(IEnumerable<double> readings)
    {
        Real high = 0;
        foreach (var count in readings)
        {
            yield return Sample(Bernoulli(If(high == 1, 0.7, 0.3)), out high);
            yield return Observe(Poisson(2 + 3 * high), count);
        }
    }

#line default

    /// <summary>An iterator has other fields where it is not optimised.</summary>
    private sealed class ReleaseTheoryAttribute : TheoryAttribute
    {
#if DEBUG
        public ReleaseTheoryAttribute() => Skip = "The kept streams are of a Release build.";
#endif
    }
}
