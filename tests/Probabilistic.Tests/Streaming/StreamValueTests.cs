using System.Reactive.Concurrency;
using System.Reactive.Linq;

namespace Probabilistic.Tests;

public sealed class StreamValueTests
{
    private const double Rounding = 1e-9;

    private static readonly double[] Record =
    [
        .. Enumerable.Range(0, 40).Select(index => index % 11 == 5 ? double.NaN : 2 * Math.Sin(0.7 * index)),
    ];

    [Theory]
    [InlineData("ObservesFirst", "x", 0.5)]
    [InlineData("ObservesFirst", "square", 1)]
    [InlineData("DrawsFirst", "x", 0.5)]
    [InlineData("DrawsFirst", "x", 1)]
    [InlineData("Nested", "inner.x", 0.5)]
    [InlineData("Diffuses", "x", 0.5)]
    [InlineData("Proposed", "x", 0.5)]
    public void A_stream_has_the_numbers_of_the_batch_filter_on_columns(
        string model,
        string state,
        double resampleBelow
    )
    {
        var filter = new ParticleFilter
        {
            Particles = 200,
            Seed = 3,
            ResampleBelow = resampleBelow,
        };
        var batch = filter.Run(LiveModels.Named(model, Record));
        var estimates = Follow(model, filter);

        Assert.Equal(Execution.Columns, batch.Execution);
        Assert.All(estimates, estimate => Assert.Equal(Execution.Columns, estimate.Execution));
        Assert.Equal(Record.Length, estimates.Count);
        foreach (var (index, estimate) in estimates.Index())
        {
            Assert.Equal(index, estimate.Index);
            Assert.Equal(batch.LogLikelihoodByStep.Take(index + 1).Sum(), estimate.LogLikelihood, Rounding);
            Assert.Equal(batch.EssByStep[index], estimate.Ess, Rounding);
            Assert.Equal(batch.States[state].Mean[index], estimate.States[state].Mean, Rounding);
            Assert.Equal(batch.States[state].Sd[index], estimate.States[state].Sd, Rounding);
            Assert.Equal(batch.States[state].Quantile(0.9)[index], estimate.States[state].Quantile(0.9), Rounding);
            Assert.False(estimate.States.ContainsKey("last"));
        }
    }

    [Theory]
    [InlineData("Constant", "x", 1)]
    [InlineData("TwoSensors", "x", 1)]
    [InlineData("TwoSensors", "shadow", 1)]
    [InlineData("Jumps", "x", 2)]
    public void Each_estimate_is_that_of_the_batch_filter_on_the_readings_so_far(
        string model,
        string state,
        int fromEnd
    )
    {
        var filter = new ParticleFilter { Particles = 100, Seed = 4 };
        foreach (var (index, estimate) in Follow(model, filter).Index().Take(15))
        {
            var batch = filter.Run(LiveModels.Named(model, Record[..(index + 1)]));
            Assert.Equal(batch.LogLikelihood, estimate.LogLikelihood, Rounding);
            Assert.Equal(batch.States[state].Mean[^fromEnd], estimate.States[state].Mean, Rounding);
        }
    }

    [Fact]
    public void A_stream_finds_the_exact_filtering_means()
    {
        var exact = new KalmanFilter().Run(LiveModels.Constant(Record));
        var last = Enumerable
            .Range(0, 40)
            .Select(seed => Follow("Constant", new ParticleFilter { Particles = 20, Seed = seed })[^1])
            .ToArray();

        MonteCarlo.AssertMean(1, last.Select(estimate => Math.Exp(estimate.LogLikelihood - exact.LogLikelihood)));
        MonteCarlo.AssertMean(
            exact.States["x"].Mean[0],
            last.Select(estimate => Math.Exp(estimate.LogLikelihood - exact.LogLikelihood) * estimate.States["x"].Mean)
        );
    }

    [Theory]
    [InlineData("ObservesFirst")]
    [InlineData("Jumps")]
    public void The_number_of_threads_changes_no_bit(string model)
    {
        var filter = new ParticleFilter
        {
            Particles = 9000,
            Seed = 5,
            Threads = 1,
        };
        double Last(ParticleFilter options) =>
            Record[..4]
                .ToObservable()
                .Filter(source => LiveModels.Named(model, source), options)
                .Wait()
                .States["x"]
                .Mean;

        Assert.Equal(Last(filter), Last(filter with { Threads = 2 }));
    }

    [Fact]
    public void A_model_may_look_ahead_by_a_reading_or_two()
    {
        static IEnumerable<Checkpoint> Differences(IEnumerable<double> readings)
        {
            var offset = readings.ElementAt(1);
            yield return Call(
                LiveModels.ObservesFirst(readings.Zip(readings.Skip(1), (earlier, later) => later - earlier + offset))
            );
        }

        var filter = new ParticleFilter { Particles = 50, Seed = 6 };
        var estimates = Record.ToObservable().Filter(Differences, filter).ToList().Wait();

        Assert.Empty(estimates[0].States);
        Assert.Equal(Record.Length, estimates.Count);
        Assert.Equal(filter.Run(Differences(Record)).LogLikelihood, estimates[^1].LogLikelihood, Rounding);
    }

    [Fact]
    public void Past_readings_are_let_go_and_the_checkpoint_limit_counts_each_reading_afresh()
    {
        const int Count = 3 * LiveReadings.Window;
        List<WeakReference> early = [];
        var stillHeld = -1;
        Box Make(int index)
        {
            var box = new Box(Math.Sin(index));
            if (index is >= 10 and < 100)
                early.Add(new WeakReference(box));
            if (index < Count - 1)
                return box;
            GC.Collect();
            stillHeld = early.Count(reference => reference.IsAlive);
            return box;
        }

        var last = Observable
            .Range(0, Count)
            .Select(Make)
            .Filter(
                source => LiveModels.ObservesFirst(source.Select(box => box.Value)),
                new ParticleFilter
                {
                    Particles = 5,
                    Seed = 7,
                    CheckpointLimit = 50,
                }
            )
            .Wait();

        Assert.Equal((Count - 1, 0), (last.Index, stillHeld));
    }

    private static IList<FilterEstimate> Follow(string model, ParticleFilter filter) =>
        Record
            .ToObservable(ImmediateScheduler.Instance)
            .Filter(source => LiveModels.Named(model, source), filter, quantiles: [0.9])
            .ToList()
            .Wait();

    private sealed record Box(double Value);
}
