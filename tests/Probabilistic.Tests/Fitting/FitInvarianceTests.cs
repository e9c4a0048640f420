using FsCheck;
using FsCheck.Fluent;
using FsCheck.Xunit;

namespace Probabilistic.Tests;

/// <summary>The estimate depends on the model, and not on how it is written. No start follows the units.</summary>
public class FitInvarianceTests
{
    public enum Family
    {
        Line,
        Counts,
        Decay,
        HiddenState,
    }

    [Property(MaxTest = 40, Replay = "(1,3)")]
    public Property The_estimate_follows_units_offsets_and_the_form_of_a_draw()
    {
        var cases =
            from family in Gen.Elements(Enum.GetValues<Family>())
            from seed in Gen.Choose(1, 1_000_000)
            from readings in Gen.Choose(-9, 9)
            from covariates in Gen.Choose(-9, 9)
            from offset in Gen.Elements(0.0, -30, 2000, 100_000)
            from drawsNoise in Gen.Elements(false, true)
            select (family, seed, new Writing(Math.Pow(10, readings), Math.Pow(10, covariates), offset, drawsNoise));
        return Prop.ForAll(cases.ToArbitrary(), drawn => AssertFollows(drawn.family, drawn.seed, drawn.Item3));
    }

    [Fact]
    public void The_estimate_follows_where_the_likelihood_is_much_flatter_than_its_information() =>
        AssertFollows(Family.HiddenState, 70474, new Writing(1e-7, 100, 0, false));

    private static void AssertFollows(Family family, int seed, Writing writing)
    {
        var (covariates, readings) = Simulate(family, seed);
        var plain = Model(family, covariates, readings, new Writing(1, 1, 0, false)).Fit(seed: 1);
        var rewritten = Model(family, covariates, readings, writing).Fit(seed: 1);

        var unit = family == Family.Counts ? 1 : writing.ReadingUnit;
        var values = rewritten.Values.ToDictionary();
        values["slope"] *= writing.CovariateUnit / unit;
        values["level"] = values["level"] / unit + values["slope"] * writing.Offset;
        foreach (var name in values.Keys.Intersect(["height", "sensor", "process"]).ToArray())
            values[name] /= unit;

        Assert.Equal(plain.LogLikelihood, rewritten.LogLikelihood + readings.Length * Math.Log(unit), 1e-4);
        Assert.All(plain.Values, parameter => Assert.Equal(parameter.Value, values[parameter.Name], 2e-3));
    }

    private static (double[] Covariates, double[] Readings) Simulate(Family family, int seed)
    {
        var random = new RandomSequence(RandomStream.FromSeed(seed));
        double[] covariates = [.. Enumerable.Range(0, 40 + seed % 30).Select(_ => random.Normal())];
        (string, double)[] common = [("level", 1 + random.Uniform()), ("slope", 0.5 * random.Normal())];
        var sensor = ("sensor", 0.1 + 0.2 * random.Uniform());
        (string, double)[] own = family switch
        {
            Family.Counts => [],
            Family.Decay => [sensor, ("height", 3 + random.Uniform()), ("memory", 0.6 + 0.3 * random.Uniform())],
            Family.HiddenState => [sensor, ("process", 0.3), ("memory", 0.6 + 0.3 * random.Uniform())],
            _ => [sensor],
        };
        var model = Model(family, covariates, Missing(covariates.Length), new Writing(1, 1, 0, false));
        return (covariates, [.. model.Fix([.. common, .. own]).Simulate(seed)["y"]]);
    }

    private static IEnumerable<Checkpoint> Model(Family family, double[] covariates, double[] readings, Writing writing)
    {
        Real sensor = 0,
            process = 0,
            memory = 0,
            state = 0;
        yield return Parameter(Flat(), out var level, start: 0);
        yield return Parameter(Flat(), out var slope, start: 0);
        if (family != Family.Counts)
            yield return Parameter(Flat(min: 0), out sensor);
        if (family is Family.Decay or Family.HiddenState)
            yield return Parameter(Uniform(0, 1), out memory, start: 0.5);
        if (family == Family.Decay)
            yield return Parameter(Flat(min: 0), out state, name: "height");
        if (family == Family.HiddenState)
            yield return Parameter(Flat(min: 0), out process);

        foreach (var (covariate, reading) in covariates.Zip(readings))
        {
            state *= memory;
            if (family == Family.HiddenState && writing.DrawsNoise)
            {
                yield return Sample(Normal(0, 1), out var shock);
                state += process * shock;
            }
            else if (family == Family.HiddenState)
            {
                yield return Sample(Normal(state, process), out state);
            }

            var mean = level + slope * (writing.CovariateUnit * (covariate + writing.Offset)) + state;
            yield return family == Family.Counts
                ? Observe(Poisson(Exp(mean)), reading, name: "y")
                : Observe(Normal(mean, sensor), writing.ReadingUnit * reading, name: "y");
        }
    }

    private sealed record Writing(double ReadingUnit, double CovariateUnit, double Offset, bool DrawsNoise);
}
