using System.Text;
using FsCheck.Fluent;
using Probabilistic.Tests.Programs;
using static Probabilistic.Tests.RichModels;

namespace Probabilistic.Tests;

public sealed class LiveFileTests : FolderTest
{
    private const int Break = 23;

    private static readonly ParticleFilter Small = new() { Particles = 30, Seed = 3 };
    private static readonly Lazy<Fit> Fitted = new(() =>
        LiveParameterTests.Lag(LiveParameterTests.Simulated(50, seed: 1)).Fit(seed: 1)
    );

    public static TheoryData<string> Names => [.. Filters.Keys];

    private static Dictionary<string, Func<LiveFilter<double>>> Filters { get; } = Cases().ToDictionary();

    /// <summary>In a process of its own: restores each filter, and writes what it then gives.</summary>
    internal static void GoOn(string folder)
    {
        foreach (var (name, make) in Filters)
        {
            var live = make();
            live.Restore(Path.Combine(folder, name));
            File.WriteAllText(Path.Combine(folder, $"{name}.txt"), Bits(live.Follow(Signal[Break..])));
        }
    }

    [Theory, MemberData(nameof(Names))]
    public void A_filter_that_is_restored_after_any_reading_gives_the_same_bits(string name)
    {
        var live = Filters[name]();
        List<FilterEstimate> estimates = [];
        foreach (var reading in Signal)
        {
            live.Save(In("live"));
            live = Filters[name]();
            live.Restore(In("live"));
            estimates.Add(live.Update(reading));
        }

        Assert.Equal(Bits(Filters[name]().Follow(Signal)), Bits(estimates));
    }

    [Fact]
    public void Random_programs_with_branches_stay_on_columns_through_restarts() =>
        Seeds.ForAll(Seeds.Any.Select(seed => new BranchingProgram(seed)), 60, stream: 41, program =>
        {
            var right = (Small with { Execution = Execution.Coroutines }).Run(program.Model);
            var live = new LiveFilter<double>(program.On, Small with { Execution = Execution.Columns });
            foreach (var (index, reading) in BranchingProgram.Readings.Index())
            {
                var estimate = live.Update(reading);
                Assert.Equal(right.LogLikelihoodByStep.Take(index + 1).Sum(), estimate.LogLikelihood, 1e-9);
                Assert.Equal(right.States["total"].Mean[index], estimate.States["total"].Mean, 1e-9);
                live.Save(In("live"), overwrite: true);
                live.Restore(In("live"));
            }
        });

    [Fact]
    public void A_new_process_goes_on_with_the_same_bits()
    {
        Dictionary<string, string> unbroken = [];
        foreach (var (name, make) in Filters)
        {
            var live = make();
            live.Follow(Signal[..Break]);
            live.Save(In(name));
            unbroken[name] = Bits(live.Follow(Signal[Break..]));
        }

        Worker.Finish(Worker.Start(typeof(Worker), "go on live", In("")));
        Assert.All(unbroken, entry => Assert.Equal(entry.Value, File.ReadAllText(In($"{entry.Key}.txt"))));
    }

    [Fact]
    public void A_long_stream_that_learns_is_restored_beyond_its_kept_readings()
    {
        var y = LiveParameterTests.Simulated(LiveReadings.Window + 1500, seed: 2);
        static LiveFilter<double> Make(long? seed) =>
            new(LiveParameterTests.Lag, new KalmanFilter { Seed = seed }) { Points = 20 };
        var live = Make(seed: 5);
        live.Follow(y[..^1000]);
        live.Save(In("live"));
        var restored = Make(seed: null);
        restored.Restore(In("live"));

        Assert.Equal(y.Length - 1000, restored.Count);
        Assert.Equal(Bits(live.Follow(y[^1000..])), Bits(restored.Follow(y[^1000..])));
    }

    [Fact]
    public void The_data_of_a_model_is_not_stored_and_readings_keep_their_links_to_it()
    {
        static LiveFilter<Reading> Make(Sensor[] sensors) => new(readings => Model(readings, sensors), Small);
        static IEnumerable<Checkpoint> Model(IEnumerable<Reading> readings, Sensor[] sensors)
        {
            Real level = 0;
            Reading? previous = null;
            foreach (var reading in readings)
            {
                yield return Sample(Normal(level, 1 + (reading.Time - previous?.Time)?.TotalHours ?? 1), out level);
                previous = reading;
                yield return Observe(Normal(level, 1 + Array.IndexOf(sensors, reading.Sensor)), reading.Value);
            }
        }

        static IEnumerable<Reading> Readings(Sensor[] sensors) =>
            Signal.Select(
                (y, index) => new Reading(DateTime.UnixEpoch.AddMinutes(index * index), sensors[index % 2], y)
            );
        Sensor[] first = [new(), new()],
            second = [new(), new()];
        var live = Make(first);
        live.Follow(Readings(first).Take(Break));
        live.Save(In("live"));
        var restored = Make(second);
        restored.Restore(In("live"));

        Assert.Equal(
            Bits(live.Follow(Readings(first).Skip(Break))),
            Bits(restored.Follow(Readings(second).Skip(Break)))
        );
    }

    [Fact]
    public void State_that_cannot_be_saved_is_refused_by_name_and_the_old_file_stays()
    {
        static IEnumerable<Checkpoint> Logs(IEnumerable<double> readings)
        {
            StringBuilder journal = new();
            foreach (var y in readings)
            {
                journal.Clear();
                yield return Observe(Normal(journal.Length, 1), y);
            }
        }

        var live = new LiveFilter<double>(Logs, Small);
        live.Save(In("live"));
        var before = File.ReadAllText(In("live"));
        live.Update(1);

        Assert.Contains(
            "'journal' holds a StringBuilder",
            Assert.Throws<ModelException>(() => live.Save(In("live"))).Message
        );
        Assert.Equal(before, File.ReadAllText(In("live")));
        Assert.Equal(1, live.Update(1).Index);
    }

    [Fact]
    public void A_damaged_or_foreign_file_is_refused_and_the_filter_stays_as_it_was()
    {
        static LiveFilter<double> Make(double scale, ParticleFilter filter) =>
            new(readings => Pendulum(readings.Select(reading => scale * reading)), filter);
        string Refusal<T>(LiveFilter<T> live, string file = "live") =>
            Assert.Throws<InvalidDataException>(() => live.Restore(In(file))).Message;

        var saved = Make(1, Small);
        saved.Follow(Signal);
        saved.Save(In("live"));
        File.WriteAllText(In("cut"), File.ReadAllText(In("live"))[..^9]);
        Fitted.Value.Save(In("fit"));

        Assert.Contains("another model", Refusal(Make(1.001, Small)));
        Assert.Contains("another model", Refusal(new LiveFilter<double>(Regimes, Small)));
        Assert.Contains(
            "another",
            Refusal(new LiveFilter<float>(readings => Pendulum(readings.Select(y => (double)y)), Small))
        );
        Assert.Contains("particles 30, against 31", Refusal(Make(1, Small with { Particles = 31 })));
        Assert.Contains("another seed", Refusal(Make(1, Small with { Seed = 4 })));
        Assert.Contains("damaged", Refusal(saved, "cut"));
        Assert.Contains("Fit.Load", Refusal(saved, "fit"));
        Assert.Equal(Signal.Length, saved.Count);
        Assert.Throws<IOException>(() => saved.Save(In("fit")));
        Assert.Throws<IOException>(() => Fitted.Value.Save(In("live")));
    }

    [Theory, InlineData(true), InlineData(false)]
    public void The_first_reading_is_not_saved_once_the_model_has_let_it_go(bool marginalises)
    {
        const double First = 0.123456789;
        static IEnumerable<Checkpoint> Walk(IEnumerable<double> readings)
        {
            Real x = 0;
            foreach (var y in readings)
            {
                yield return Sample(Normal(x, 1), out x);
                yield return Sample(Normal(0, 1), out var bias);
                yield return Observe(Normal(x + bias, 1), y);
            }
        }

        LiveFilter<double> Make() =>
            marginalises
                ? new(Walk, Small with { Marginalise = true })
                : new(readings => Walk(readings).Propose("bias", (_, _) => Normal(0, 2)), Small);
        var (live, restored) = (Make(), Make());
        live.Follow([First, .. Signal[..Break]]);
        live.Save(In("live"));
        restored.Restore(In("live"));

        var text = File.ReadAllText(In("live"));
        Assert.DoesNotContain(Convert.ToBase64String(BitConverter.GetBytes(First))[..8], text);
        Assert.Equal(Bits(live.Follow(Signal[Break..])), Bits(restored.Follow(Signal[Break..])));
    }

    [Theory, InlineData(Execution.Columns), InlineData(Execution.Coroutines)]
    public void A_restored_stream_drops_a_kept_value_that_fails_later(Execution execution)
    {
        static IEnumerable<Checkpoint> Driven(IEnumerable<double> inputs)
        {
            Real x = 0;
            var last = 0.0;
            foreach (var input in inputs)
            {
                yield return Sample(Normal(0.5 * x + last, 1), out x);
                yield return Observe(Normal(x, 1), 0.5, name: "y");
                last = input;
            }
        }

        LiveFilter<double> Make() => new(Driven, Small with { Execution = execution });
        var (live, restored) = (Make(), Make());
        live.Follow([1, 2, 3]);
        live.Save(In("live"));
        restored.Restore(In("live"));

        Assert.Equal(Bits(live.Follow([4, 5, 6])[1..]), Bits(restored.Follow([double.NaN, 4, 5, 6])[2..]));
    }

    [Fact]
    public void A_stream_from_another_fit_is_refused()
    {
        var live = Filters["from a fit"]();
        live.Follow(Signal[..3]);
        live.Save(In("live"));
        var other = LiveParameterTests.Lag(LiveParameterTests.Simulated(50, seed: 2)).Fit(seed: 1);
        var restored = new LiveFilter<double>(LiveParameterTests.Lag, Small, other) { Points = 10 };

        Assert.Contains("another fit", Assert.Throws<InvalidDataException>(() => restored.Restore(In("live"))).Message);
    }

    [Fact]
    public void A_filter_is_saved_after_a_reading_that_has_failed()
    {
        var live = new LiveFilter<double>(Pendulum, Small);
        live.Follow(Signal[..3]);
        Assert.Throws<ModelException>(() => live.Update(double.PositiveInfinity));
        live.Save(In("live"));

        live.Restore(In("live"));
        Assert.Equal(3, live.Update(0).Index);
    }

    [Fact]
    public void A_file_holds_only_the_reading_that_the_model_does_and_only_what_it_reads_of_that()
    {
        var live = new LiveFilter<Visit>(visits => Pendulum(visits.Select(visit => visit.Value)), Small);
        live.Follow(Enumerable.Range(0, 50).Select(index => new Visit($"Patient {index}", 0.123 + index / 1000.0)));
        live.Save(In("live"));
        var text = File.ReadAllText(In("live"));

        Assert.DoesNotContain("Patient", text);
        Assert.Equal(
            ["0.172"],
            Enumerable
                .Range(123, 50)
                .Select(digits => $"0.{digits}")
                .Where(value => text.Contains($"\"{value}", StringComparison.Ordinal))
        );
        Assert.DoesNotContain("Probabilistic.S", text);
    }

    [Fact]
    public void A_learner_keeps_the_numbers_of_its_record_and_no_names()
    {
        static LiveFilter<Visit> Make() =>
            new(visits => LiveParameterTests.Lag(visits.Select(visit => visit.Value)), Small) { Points = 10 };
        Visit[] visits = [.. Signal.Select((value, index) => new Visit($"Patient {index}", value))];
        var (live, restored) = (Make(), Make());
        live.Follow(visits[..5]);
        live.Save(In("live"));
        restored.Restore(In("live"));

        Assert.DoesNotContain("Patient", File.ReadAllText(In("live")));
        Assert.Equal(Bits(live.Follow(visits[5..])), Bits(restored.Follow(visits[5..])));
    }

    [Fact]
    public void Readings_that_the_model_has_yet_to_take_are_kept()
    {
        static LiveFilter<double> Make() =>
            new(readings => Pendulum(readings.Chunk(4).Select(chunk => chunk.Average())), Small);
        var (live, restored) = (Make(), Make());
        live.Follow(Signal[..15]);
        live.Save(In("live"));
        restored.Restore(In("live"));

        Assert.Equal(Bits(live.Follow(Signal[15..])), Bits(restored.Follow(Signal[15..])));
    }

    [Fact]
    public void A_save_replaces_its_own_stream_and_neither_a_longer_one_nor_another_filter()
    {
        var (longer, shorter) = (new LiveFilter<double>(Pendulum, Small), new LiveFilter<double>(Pendulum, Small));
        longer.Follow(Signal[..2]);
        longer.Save(In("live"));
        longer.Follow(Signal[2..5]);
        longer.Save(In("live"));
        var other = new LiveFilter<double>(Regimes, Small with { Particles = 31 });
        other.Follow(Signal);

        Assert.Throws<IOException>(() => shorter.Save(In("live")));
        Assert.Throws<IOException>(() => other.Save(In("live")));
        shorter.Save(In("live"), overwrite: true);
        longer.Restore(In("live"));
        Assert.Equal(0, longer.Count);
    }

    [Fact]
    public void A_model_that_is_another_each_time_it_is_made_is_not_saved()
    {
        var made = 0;
        var live = new LiveFilter<double>(readings => made++ == 0 ? Scaled(readings, [1]) : Pendulum(readings), Small);
        static IEnumerable<Checkpoint> Scaled(IEnumerable<double> readings, double[] sds)
        {
            foreach (var y in readings)
                yield return Observe(Normal(0, sds[0]), y);
        }

        live.Update(0);
        Assert.Contains("cannot be saved", Assert.Throws<ModelException>(() => live.Save(In("live"))).Message);
        Assert.False(File.Exists(In("live")));
    }

    [Fact]
    public void A_type_that_the_model_cannot_hold_is_refused_before_its_code_runs()
    {
        var live = new LiveFilter<double>(Pendulum, Small);
        live.Update(0);
        live.Save(In("live"));
        using (var body = Archive.Open(In("live"), Archive.LiveState))
        {
            var document = body.Read(StreamJson.Format.StreamDocument);
            var place = Array.FindIndex(document.State.Types, type => type.Name == "$Fixed");
            document.State.Types[place] = new(typeof(Bystander).FullName!, []);
            Archive.Write(In("forged"), Archive.LiveState, 2, document, StreamJson.Format.StreamDocument);
        }

        Assert.Contains("cannot hold", Assert.Throws<InvalidDataException>(() => live.Restore(In("forged"))).Message);
        Assert.Null(AppContext.GetData(nameof(Bystander)));
    }

    [Theory]
    [InlineData("<Heater>d__3", "<Heater>d__12")]
    [InlineData("<>c__DisplayClass4_1", "<>c__DisplayClass5_2")]
    [InlineData("<<<Main>$>g__Heater|0_1>d", "<<<Main>$>g__Heater|0_3>d")]
    public void Names_of_the_compilers_match_when_other_code_is_added(string saved, string now) =>
        Assert.Equal(CompilerNames.Unnumbered(saved), CompilerNames.Unnumbered(now));

    private static IEnumerable<(string, Func<LiveFilter<double>>)> Cases()
    {
        foreach (var (name, model) in All)
        {
            yield return (name, () => new(model, Small));
            yield return ($"{name} on coroutines", () => new(model, Small with { Execution = Execution.Coroutines }));
            yield return ($"{name} marginalised", () => new(model, Small with { Marginalise = true }));
        }

        yield return ("within records", () => new(readings => WithinRecords(readings, ["only"]), Small));
        yield return ("guided", () => new(Pendulum, Small with { Proposal = Proposal.Guided }));
        foreach (var variant in Enum.GetValues<KalmanVariant>())
            yield return ($"{variant}", () => new(Oscillator, new KalmanFilter { Variant = variant }));
        yield return ("learning", () => new(LiveModels.DrawsFirst, Small) { Points = 10, Quantiles = [0.3] });
        yield return ("learning marginalised", () =>
            new(LiveParameterTests.Lag, Small with { Marginalise = true }) { Points = 10 }
        );
        yield return ("from a fit", () => new(LiveParameterTests.Lag, Small, Fitted.Value) { Points = 10 });
    }

    internal static string Bits(IEnumerable<FilterEstimate> estimates) =>
        string.Join(
            '\n',
            estimates.Select(estimate =>
                string.Join(
                    ' ',
                    (object[])
                        [
                            estimate.Index,
                            estimate.LogLikelihood,
                            estimate.Ess,
                            .. estimate
                                .States.Concat(estimate.Parameters)
                                .Select(state => (state.Key, state.Value.Mean, state.Value.Sd)),
                            .. estimate.Predictions.Select(reading => (reading.Mean, reading.Sd)),
                            estimate.Warnings.Count,
                        ]
                )
            )
        );

    private static IEnumerable<Checkpoint> WithinRecords(IEnumerable<double> readings, string[] names)
    {
        yield return Independent(names, _ => Pendulum(readings), name => name);
    }

    private sealed record Visit(string Who, double Value);

    private sealed class Bystander
    {
        static Bystander() => AppContext.SetData(nameof(Bystander), true);
    }

    private sealed record Reading(DateTime Time, Sensor Sensor, double Value);

    /// <summary>It could not be stored.</summary>
    private sealed class Sensor
    {
        public StringBuilder Journal { get; } = new();
    }
}
