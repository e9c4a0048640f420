using System.Reactive.Linq;

namespace Probabilistic.Tests;

public sealed class LocalStreamTests : FolderTest
{
    private const int Cells = 30;

    private static readonly double[][] Readings =
    [
        .. Ring([.. Enumerable.Repeat(Missing(Cells), 40)]).Fix(("memory", 0.5)).Simulate(seed: 1)["y"].Chunk(Cells),
    ];

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_local_stream_follows_the_kalman_filter_through_a_bad_reading_and_a_restore(bool isEnsemble)
    {
        Algorithm<FilterResult> filter = isEnsemble
            ? new EnsembleKalmanFilter { Seed = 1 }
            : new BlockParticleFilter { Seed = 1 };
        var (live, exact) = (
            new LiveFilter<double[]>(Known, filter),
            new LiveFilter<double[]>(Known, new KalmanFilter())
        );
        List<double> errors = [];
        foreach (var (index, reading) in Readings.Index())
        {
            if (index == 15)
                Assert.Throws<IndexOutOfRangeException>(() => live.Update(reading[..3]));
            if (index == 25)
            {
                live.Save(In("stream"));
                live = new LiveFilter<double[]>(Known, filter);
                live.Restore(In("stream"));
            }

            var (own, right) = (live.Update(reading), exact.Update(reading));
            errors.AddRange(
                right.States.Select(state => (own.States[state.Key].Mean - state.Value.Mean) / state.Value.Sd)
            );
            Assert.Contains("approximate", own.Warnings[^1]);
            Assert.Equal(isEnsemble ? Cells : 0, own.Predictions.Count);
            Assert.Equal(right.LogLikelihood, own.LogLikelihood, 0.02 * Math.Abs(right.LogLikelihood));
        }

        Assert.InRange(Math.Sqrt(errors.Average(error => error * error)), 0, 0.3);
    }

    [Fact]
    public void A_fit_gives_the_parameters_and_without_one_they_are_refused()
    {
        var (filter, fit) = (new EnsembleKalmanFilter { Seed = 1, Members = 40 }, Ring(Readings).Fit(seed: 1));
        var live = new LiveFilter<double[]>(Ring, filter, fit) { Points = 10 };
        var own = Readings.Select(live.Update).ToArray()[^1];
        var right = Readings.ToObservable().Filter(Known, new KalmanFilter()).Wait();

        Assert.InRange(
            Math.Sqrt(
                right.States.Average(state =>
                    Math.Pow((own.States[state.Key].Mean - state.Value.Mean) / state.Value.Sd, 2)
                )
            ),
            0,
            0.3
        );
        Assert.Contains(
            "cannot learn",
            Assert.Throws<ModelException>(() => Readings.ToObservable().Filter(Ring, filter).Wait()).Message
        );
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_gaussian_stream_warns_for_as_long_as_it_has_diverged(bool isEnsemble)
    {
        var live = new LiveFilter<double[]>(
            Known,
            isEnsemble ? new EnsembleKalmanFilter { Seed = 1 } : new KalmanFilter()
        );
        bool HasDiverged(double gain) =>
            Readings[..10]
                .Select(reading => live.Update(Array.ConvertAll(reading, seen => gain * seen)))
                .ToArray()[^1]
                .Warnings.Any(warning => warning.Contains("diverged", StringComparison.Ordinal));
        Assert.Equal([false, true, false], [HasDiverged(1), HasDiverged(5), HasDiverged(1)]);
    }

    private static IEnumerable<Checkpoint> Known(IEnumerable<double[]> readings) => Ring(readings).Fix(("memory", 0.5));

    private static IEnumerable<Checkpoint> Ring(IEnumerable<double[]> readings)
    {
        yield return Parameter(Uniform(0, 0.6), out var memory);
        var heat = new Real[Cells];
        foreach (var seen in readings)
        {
            Real[] before = [.. heat];
            for (var cell = 0; cell < Cells; cell++)
            {
                var around = before[(cell + 1) % Cells] + before[(cell + Cells - 1) % Cells];
                yield return Sample(
                    Normal(memory * before[cell] + 0.2 * around, 1),
                    out heat[cell],
                    name: $"heat{cell}"
                );
                yield return Observe(Normal(heat[cell], 1), seen[cell], name: "y");
            }
        }
    }
}
