namespace Probabilistic.Tests;

public sealed class CarriedStateTests : FolderTest
{
    private const string Secret = "not for the file";

    private static readonly Reading[] Readings =
    [
        .. Enumerable
            .Range(0, 16)
            .Select(t => new Reading(DateTime.UnixEpoch.AddMinutes(t * t + t), t % 3, 2 + Math.Sin(t), Secret)),
    ];

    private static readonly Dictionary<string, Func<IEnumerable<Reading>, IEnumerable<Checkpoint>>> Models = new()
    {
        ["input after the observation"] = InputAfter,
        ["changed copies"] = readings => InputAfter(readings.Select(each => each with { Input = 2 * each.Input })),
        ["skipped opening"] = readings => InputAfter(readings.Skip(2)),
        ["index"] = Indexed,
        ["pairs"] = Paired,
        ["previous reading"] = Previous,
        ["queues"] = Queues,
        ["dictionary"] = Biases,
        ["object and closure"] = Clocks,
        ["alternate readings"] = Alternate,
        ["compartments"] = readings => Town(readings, hasVisitors: false),
    };

    public static TheoryData<string> Names => [.. Models.Keys];

    [Theory, MemberData(nameof(Names))]
    public void A_model_carries_on_as_if_unbroken_and_its_file_holds_no_unread_field(string name)
    {
        foreach (var count in (int[])[10, 11, 12])
            AssertCarriesOn(Models[name], Models[name], count);
    }

    [Fact]
    public void Compartments_go_by_their_names() =>
        AssertCarriesOn(Models["compartments"], readings => Town(readings, hasVisitors: true), 10);

    [Fact]
    public void A_new_constant_in_an_object_is_used_while_its_counter_goes_on()
    {
        static IEnumerable<Checkpoint> Model(IEnumerable<Reading> readings, double gain)
        {
            var plant = new Plant(gain);
            foreach (var reading in readings)
            {
                yield return Sample(Normal(plant.Next(), 1), out var x);
                yield return Observe(Normal(x, 1), reading.Level);
            }
        }

        Saved(readings => Model(readings, 1), 10);
        var carried = new LiveFilter<Reading>(readings => Model(readings, 3), new KalmanFilter());
        carried.RestoreStates(In("live"));
        Assert.Equal(30, carried.Update(Readings[10] with { Level = double.NaN }).States["x"].Mean, 1e-9);
    }

    [Fact]
    public void A_setting_that_the_model_never_reads_may_change()
    {
        static Func<IEnumerable<Reading>, IEnumerable<Checkpoint>> With(Settings settings) =>
            readings => InputAfter(readings.Where(each => each.Level < settings.Limit));

        var unbroken = Saved(With(new(100, "one")), 10);
        var restored = new LiveFilter<Reading>(With(new(100, "another")), new KalmanFilter());
        restored.Restore(In("live"));
        Assert.Equal(unbroken.Live.Update(Readings[10]).LogLikelihood, restored.Update(Readings[10]).LogLikelihood);
        var changed = new LiveFilter<Reading>(With(new(99, "one")), new KalmanFilter());
        Assert.Throws<InvalidDataException>(() => changed.Restore(In("live")));
    }

    [Theory]
    [InlineData(0), InlineData(1), InlineData(2), InlineData(3)]
    public void A_setting_that_the_model_compares_or_prints_may_not(int way)
    {
        Func<IEnumerable<Reading>, IEnumerable<Checkpoint>> With(Settings settings, Settings usual)
        {
            List<Settings> known = [usual];
            Func<Reading, bool> keeps = way switch
            {
                0 => _ => known.Contains(settings),
                1 => _ => Equals(settings, usual),
                2 => _ => $"{settings}".Length > 0,
                _ => _ => (settings, 1).Equals((usual, 1)),
            };
            return Filtered(keeps);
        }

        static Func<IEnumerable<Reading>, IEnumerable<Checkpoint>> Filtered(Func<Reading, bool> keeps) =>
            readings => InputAfter(readings.Where(keeps));

        Saved(With(new(1, "one"), new(1, "one")), 10);
        new LiveFilter<Reading>(With(new(1, "one"), new(1, "one")), new KalmanFilter()).Restore(In("live"));
        var changed = new LiveFilter<Reading>(With(new(1, "another"), new(1, "one")), new KalmanFilter());
        Assert.Throws<InvalidDataException>(() => changed.Restore(In("live")));
    }

    private static IEnumerable<Checkpoint> InputAfter(IEnumerable<Reading> readings)
    {
        yield return Sample(Normal(0, 2), out var x);
        var day = 0;
        foreach (var reading in readings)
        {
            yield return Observe(Normal(x, 1), reading.Level);
            day++;
            yield return Track(x + day, name: "sum");
            yield return Sample(Normal(0.5 * x + reading.Input + 0.1 * day, 0.3), out x);
        }
    }

    private static IEnumerable<Checkpoint> Indexed(IEnumerable<Reading> readings)
    {
        Real x = 0;
        foreach (var ((day, reading), other) in readings.Index().Zip(Enumerable.Range(5, 100)))
        {
            yield return Sample(Normal(0.5 * x + 0.1 * day - 0.03 * other, 0.3), out x);
            yield return Observe(Normal(x, 1), reading.Level);
        }
    }

    private static IEnumerable<Checkpoint> Paired(IEnumerable<Reading> readings)
    {
        Real x = 0;
        foreach (var (earlier, later) in readings.Zip(readings.Skip(1)))
        {
            yield return Sample(Normal(0.5 * x + earlier.Input, 0.3), out x);
            yield return Observe(Normal(x, 1), later.Level);
        }
    }

    private static IEnumerable<Checkpoint> Previous(IEnumerable<Reading> readings)
    {
        Real x = 0;
        Reading? previous = null;
        DateTime? start = null;
        foreach (var reading in readings)
        {
            start ??= reading.Time;
            var gap = (reading.Time - (previous?.Time ?? start.Value)).TotalMinutes;
            var age = (reading.Time - start.Value).TotalHours;
            yield return Sample(Normal(0.5 * x + (previous?.Input ?? 0) + age, 0.1 + 0.1 * gap), out x);
            yield return Observe(Normal(x, 1), reading.Level);
            previous = reading;
        }
    }

    private static IEnumerable<Checkpoint> Queues(IEnumerable<Reading> readings)
    {
        Real x = 0;
        Queue<Real> pipe = new([0, 0]);
        Queue<Reading> waiting = [];
        var inputs = new double[2];
        foreach (var reading in readings)
        {
            waiting.Enqueue(reading);
            (inputs[0], inputs[1]) = (waiting.Count > 2 ? waiting.Dequeue().Input : 0, inputs[0]);
            yield return Sample(Normal(0.5 * x + inputs[1], 0.3), out x);
            pipe.Enqueue(x);
            yield return Observe(Normal(pipe.Dequeue(), 1), reading.Level);
        }
    }

    private static IEnumerable<Checkpoint> Biases(IEnumerable<Reading> readings)
    {
        Dictionary<double, Real> biases = [];
        foreach (var reading in readings)
        {
            if (!biases.TryGetValue(reading.Input, out var bias))
            {
                yield return Sample(Normal(0, 1), out bias);
                biases[reading.Input] = bias;
            }

            yield return Observe(Normal(bias, 1), reading.Level);
        }
    }

    private static IEnumerable<Checkpoint> Clocks(IEnumerable<Reading> readings)
    {
        Real x = 0;
        var plant = new Plant(0.1);
        var day = 0;
        foreach (var reading in readings)
        {
            yield return Ode(x, (_, level) => 0.2 * day - level, 0, 1, 0.5, out x);
            yield return Sample(Normal(x + plant.Next(), 0.3), out x);
            yield return Observe(Normal(x, 1), reading.Level);
            day++;
        }
    }

    private static IEnumerable<Checkpoint> Alternate(IEnumerable<Reading> readings)
    {
        Real x = 0;
        var day = 0;
        foreach (var reading in readings)
        {
            yield return Sample(Normal(0.9 * x, 0.3), out x);
            if (day++ % 2 == 1)
                yield return Observe(Normal(x, 1), reading.Level);
        }
    }

    private static IEnumerable<Checkpoint> Town(IEnumerable<Reading> readings, bool hasVisitors)
    {
        var town = new CompartmentSystem { IsOde = true };
        if (hasVisitors)
            town.Add("visitors", 7);
        var (well, ill) = (town.Add("well", 900), town.Add("ill", 30));
        var onsets = town.Flow(well, ill, _ => 0.6 * ill.Size / 1000);
        town.Outflow(ill, _ => 0.45);
        yield return Sample(Normal(0, 2), out var bias);
        foreach (var reading in readings)
        {
            yield return town.Advance(0, 1, maxStep: 0.5);
            yield return Observe(Normal(bias + onsets.Total / 5, 1), reading.Level);
        }
    }

    private void AssertCarriesOn(
        Func<IEnumerable<Reading>, IEnumerable<Checkpoint>> before,
        Func<IEnumerable<Reading>, IEnumerable<Checkpoint>> after,
        int count
    )
    {
        var (unbroken, soFar) = Saved(before, count);
        Assert.DoesNotContain(Secret, File.ReadAllText(In("live")));
        var carried = new LiveFilter<Reading>(after, new KalmanFilter());
        carried.RestoreStates(In("live"));
        foreach (var reading in Readings[count..])
        {
            var got = carried.Update(reading);
            Assert.Equal(unbroken.Update(reading).LogLikelihood - soFar, got.LogLikelihood, 1e-7);
            Assert.Empty(got.Warnings);
            carried.Save(In("live"));
            carried.Restore(In("live"));
        }
    }

    private (LiveFilter<Reading> Live, double LogLikelihood) Saved(
        Func<IEnumerable<Reading>, IEnumerable<Checkpoint>> model,
        int count
    )
    {
        var live = new LiveFilter<Reading>(model, new KalmanFilter());
        var estimates = Array.ConvertAll(Readings[..count], live.Update);
        live.Save(In("live"), overwrite: true);
        return (live, estimates[^1].LogLikelihood);
    }

    private sealed record Reading(DateTime Time, double Input, double Level, string Owner);

    private sealed record Settings(double Limit, string Connection);

    private sealed class Plant(double gain)
    {
        private int age;

        public double Next() => gain * age++;
    }
}
