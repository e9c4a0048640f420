namespace Probabilistic.Tests;

/// <summary>A heading on the cut of the circle, with tracked copies and functions of it.</summary>
public class TrackedAngleTests
{
    private static readonly double[] Seen = [3.1, -3.1, 3.14, -3.13];

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void Filters_and_smoothers_summarise_a_copy_as_an_angle(Execution execution)
    {
        AssertCopies(
            new ParticleFilter { Execution = execution, Seed = 1 }
                .Run(Heading(Seen))
                .States
        );
        AssertCopies(
            new ParticleSmoother { Execution = execution, Seed = 1 }
                .Run(Heading(Seen))
                .States
        );
        AssertCopies(
            new ParticleSmoother
            {
                Execution = execution,
                Lag = 1,
                Seed = 1,
            }
                .Run(Heading(Seen))
                .States
        );
    }

    [Theory, InlineData(KalmanVariant.Extended), InlineData(KalmanVariant.Unscented)]
    public void Kalman_filters_do_too(KalmanVariant variant)
    {
        var states = new KalmanFilter { Variant = variant }
            .Run(Heading(Seen, branches: false))
            .States;
        Assert.Equal(states["heading"].Mean, states["copy"].Mean, (one, other) => Math.Abs(one - other) < 1e-9);
        Assert.All(states["before"].Mean, mean => Assert.InRange(mean, -Math.PI, Math.PI));
    }

    [Fact]
    public void Forecasts_and_saved_paths_do_too()
    {
        AssertCopies(
            new ParticleFilter { Seed = 1 }
                .Forecast(Heading([.. Seen, .. Missing(2)]))
                .States
        );
        var file = Path.Combine(Path.GetTempPath(), Path.GetRandomFileName());
        new ParticleGibbs { Iterations = 100, Seed = 1 }
            .Run(Heading(Seen))
            .Save(file);
        AssertCopies(Posterior.Load(file).States);
        File.Delete(file);
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void Streams_do_too_and_go_on_when_restored(Execution execution)
    {
        var filter = new ParticleFilter { Execution = execution, Seed = 1 };
        var file = Path.Combine(Path.GetTempPath(), Path.GetRandomFileName());
        var live = new LiveFilter<double>(readings => Heading(readings), filter);
        foreach (var reading in Seen)
            live.Update(reading);
        live.Save(file);
        var restored = new LiveFilter<double>(readings => Heading(readings), filter);
        restored.Restore(file);
        File.Delete(file);
        foreach (var states in new[] { live, restored }.Select(each => each.Update(3.14).States))
        {
            Assert.All((string[])["copy", "before", "chosen", "branched"], name =>
                Assert.InRange(states[name].Sd, 0.03, 0.3)
            );
            Assert.InRange(states["degrees"].Sd, 90, 180);
        }
    }

    private static void AssertCopies(IReadOnlyDictionary<string, StateSummary> states)
    {
        Assert.Equal(states["heading"].Mean[^1], states["copy"].Mean[^1], 1e-9);
        Assert.Equal(states["heading"].Sd[^1], states["copy"].Sd[^1], 1e-9);
        Assert.All((string[])["before", "chosen", "branched"], name => Assert.InRange(states[name].Sd[^1], 0.03, 0.3));
        Assert.InRange(states["east"].Mean[^1], -10, -9.7);
        Assert.InRange(states["degrees"].Sd[^1], 90, 180);
    }

    private static IEnumerable<Checkpoint> Heading(IEnumerable<double> readings, bool branches = true)
    {
        Real heading = 3.14;
        foreach (var reading in readings)
        {
            var before = heading;
            yield return Sample(WrappedNormal(heading, 0.1), out heading);
            yield return Track(before);
            yield return Track(heading, name: "copy");
            yield return Track(If(Sin(heading) > 0, heading, before), name: "chosen");
            if (branches)
                yield return Track(Sin(heading) > 0 ? heading : before, name: "branched");
            yield return Track(10 * Cos(heading), name: "east");
            yield return Track(heading * 180 / Math.PI, name: "degrees");
            yield return Observe(WrappedNormal(heading, 0.1), reading);
        }
    }
}
