using System.Reactive.Concurrency;
using System.Reactive.Linq;
using System.Reactive.Subjects;

namespace Probabilistic.Tests;

public sealed class StreamCornerTests
{
    private const double Rounding = 1e-9;

    private static readonly double[] Record = [0.3, 1.4, -0.8, 2.1, 0.6, -1.5, 0.2, 1.1];
    private static readonly ParticleFilter Filter = new()
    {
        Particles = 100,
        Seed = 2,
        ResampleBelow = 1,
    };
    private static readonly object Precise = new List<int>(),
        Rough = new List<int>();

    public static TheoryData<string> InStep => [.. Models.Keys];

    private static Dictionary<string, Func<IEnumerable<double>, IEnumerable<Checkpoint>>> Models =>
        new()
        {
            ["skips"] = readings => Walk(readings, y => y < 0 ? null : Observe(Normal(0, 1), y)),
            ["vectors"] = readings => Walk(readings, y => Observe(
                        MultivariateNormal(
                            [0, 0],
                            new double[,]
                            {
                                { 1, 0.5 },
                                { 0.5, 1 },
                            }
                        ),
                        [y < 0 ? double.NaN : y, y]
                    )),
            ["factors"] = readings => Walk(readings, y => Factor(-y * y)),
            ["recorded"] = readings =>
                LiveModels
                    .ObservesFirst(readings)
                    .Record("seen", checkpoint => (checkpoint as Checkpoint.Observe)?.Distribution.Center),
            ["held"] = readings => LiveModels.TwoSensors(readings).HoldResampling(),
            ["branches late"] = BranchesLate,
            ["draws on after some"] = DrawsOnAfterSome,
        };

    [Theory, MemberData(nameof(InStep))]
    public void The_likelihood_is_that_of_the_batch_filter_after_each_reading(string model)
    {
        foreach (var filter in (ParticleFilter[])[Filter, Filter with { Execution = Execution.Coroutines }])
        {
            var estimates = Follow(Record, Models[model], filter);
            Assert.Equal(Record.Length, estimates.Count);
            foreach (var (index, estimate) in estimates.Index())
                Assert.Equal(
                    filter.Run(Models[model](Record[..(index + 1)])).LogLikelihood,
                    estimate.LogLikelihood,
                    Rounding
                );
        }
    }

    [Theory, InlineData(false), InlineData(true)]
    public void Particles_that_take_different_numbers_of_steps_are_compared_on_the_same_readings(bool observesAgain)
    {
        // Neither branch changes the distribution of x or of the readings.
        IEnumerable<Checkpoint> Uneven(IEnumerable<double> readings)
        {
            yield return Sample(Normal(0, 1), out var x);
            foreach (var y in readings)
            {
                var isSplit = observesAgain && x > 0;
                if (isSplit)
                    yield return Factor(1);
                if (x > 0)
                    yield return Sample(Normal(0, 1), out _, name: "idle");
                yield return Observe(Normal(x, 3), y);
                if (isSplit)
                    yield return Factor(-1);
            }
        }

        var runs = Enumerable
            .Range(0, 60)
            .Select(seed => Follow(Record, Uneven, Filter with { Particles = 20, Seed = seed }))
            .ToArray();
        foreach (var index in (int[])[0, 1, 4, 7])
        {
            var exact = new KalmanFilter().Run(LiveModels.Constant(Record[..(index + 1)]));
            double Ratio(IList<FilterEstimate> run) => Math.Exp(run[index].LogLikelihood - exact.LogLikelihood);
            MonteCarlo.AssertMean(1, runs.Select(Ratio));
            MonteCarlo.AssertMean(
                exact.States["x"].Mean[0],
                runs.Select(run => Ratio(run) * run[index].States["x"].Mean)
            );
        }
    }

    [Fact]
    public void A_held_draw_after_the_observation_is_not_taken_for_the_present_state()
    {
        var batch = Filter.Run(LiveModels.ObservesFirst(Record).HoldResampling());
        foreach (
            var (index, estimate) in Follow(
                    Record,
                    readings => LiveModels.ObservesFirst(readings).HoldResampling(),
                    Filter
                )
                .Index()
        )
            Assert.Equal(batch.States["x"].Mean[index], estimate.States["x"].Mean, Rounding);
    }

    [Fact]
    public void What_a_reading_refers_to_keeps_its_identity()
    {
        static IEnumerable<Checkpoint> Sensors(IEnumerable<(object Sensor, double Value)> readings)
        {
            Real x = 0;
            foreach (var (sensor, y) in readings)
            {
                yield return Sample(Normal(x, 1), out x);
                yield return Observe(Normal(x, sensor == Precise ? 0.5 : 3), y);
            }
        }

        (object, double)[] readings = [.. Record.Select((y, index) => (index % 2 == 0 ? Rough : Precise, y))];
        Assert.Equal(
            Filter.Run(Sensors(readings)).LogLikelihood,
            Follow(readings, Sensors, Filter)[^1].LogLikelihood,
            Rounding
        );
    }

    [Fact]
    public void An_observer_may_push_the_next_reading()
    {
        using var sensor = new Subject<double>();
        List<double> heard = [];
        using var subscription = sensor
            .Filter(LiveModels.Jumps, Filter)
            .Subscribe(estimate =>
            {
                heard.Add(estimate.LogLikelihood);
                if (heard.Count < Record.Length)
                    sensor.OnNext(Record[heard.Count]);
            });
        sensor.OnNext(Record[0]);

        Assert.Equal(Follow(Record, LiveModels.Jumps, Filter).Select(estimate => estimate.LogLikelihood), heard);
    }

    private static IEnumerable<Checkpoint> Walk(IEnumerable<double> readings, Func<double, Checkpoint?> extra)
    {
        Real x = 0;
        using var source = readings.GetEnumerator();
        while (source.MoveNext())
        {
            if (extra(source.Current) is not { } checkpoint)
                continue;
            yield return Sample(Normal(x, 1), out x);
            yield return checkpoint;
            yield return Observe(Normal(x, 1), source.Current);
        }
    }

    /// <summary>From the fourth reading on, some particles die and some finish.</summary>
    private static IEnumerable<Checkpoint> BranchesLate(IEnumerable<double> readings)
    {
        Real x = 0;
        foreach (var (index, y) in readings.Index())
        {
            yield return Sample(Normal(x, 1), out x);
            if (index > 2 && x < -1)
                yield break;
            yield return Observe(Uniform(x - 2, x + 2), y);
        }
    }

    private static IEnumerable<Checkpoint> DrawsOnAfterSome(IEnumerable<double> readings)
    {
        Real x = 0;
        foreach (var y in readings)
        {
            yield return Sample(Normal(x, 1), out x);
            yield return Observe(Normal(x, 1), y);
            if (x > 0)
                yield return Sample(Normal(x, 1), out x);
        }
    }

    private static IList<FilterEstimate> Follow<T>(
        T[] readings,
        Func<IEnumerable<T>, IEnumerable<Checkpoint>> model,
        ParticleFilter filter
    ) => readings.ToObservable(ImmediateScheduler.Instance).Filter(model, filter).ToList().Wait();
}
