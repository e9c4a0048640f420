using System.Reactive;
using System.Reactive.Linq;
using System.Reactive.Subjects;

namespace Probabilistic.Tests;

public sealed class StreamContractTests : IDisposable
{
    private static readonly ParticleFilter Small = new() { Particles = 20, Seed = 1 };

    private readonly Subject<double> sensor = new();
    private readonly List<Notification<FilterEstimate>> heard = [];

    private string Kinds => string.Join(' ', heard.Select(notice => notice.Kind));

    [Theory]
    [InlineData("ObservesFirst")]
    [InlineData("DrawsFirst")]
    [InlineData("Jumps")]
    [InlineData("Constant")]
    public void Each_estimate_comes_before_the_next_reading(string model)
    {
        Listen(source => LiveModels.Named(model, source));
        for (var index = 0; index < 5; index++)
        {
            sensor.OnNext(index);
            Assert.Equal(index, heard[^1].Value.Index);
            Assert.True(heard[^1].Value.LogLikelihood < (index == 0 ? 0 : heard[^2].Value.LogLikelihood));
        }

        sensor.OnCompleted();
        Assert.Equal("OnNext OnNext OnNext OnNext OnNext OnCompleted", Kinds);
    }

    [Fact]
    public void An_error_of_the_source_passes_through()
    {
        var fault = new IOException("The cable is out.");
        Listen(LiveModels.ObservesFirst);
        sensor.OnNext(1);
        sensor.OnError(fault);

        Assert.Equal("OnNext OnError", Kinds);
        Assert.Same(fault, heard[^1].Exception);
    }

    [Fact]
    public void Disposal_unsubscribes_from_the_source()
    {
        var subscription = Listen(LiveModels.ObservesFirst);
        sensor.OnNext(1);
        subscription.Dispose();

        Assert.False(sensor.HasObservers);
        Assert.Equal("OnNext", Kinds);
    }

    [Fact]
    public void A_model_that_ends_completes_the_stream()
    {
        Listen(source => LiveModels.ObservesFirst(source.Take(2)));
        sensor.OnNext(1);
        sensor.OnNext(2);

        Assert.Equal("OnNext OnNext OnCompleted", Kinds);
        Assert.False(sensor.HasObservers);
    }

    [Fact]
    public void An_empty_stream_completes_and_an_endless_one_can_be_cut()
    {
        Assert.Empty(Observable.Empty<double>().Filter(LiveModels.ObservesFirst, Small).ToList().Wait());
        Assert.Equal(2, Observable.Repeat(1.0).Filter(LiveModels.ObservesFirst, Small).Take(3).Wait().Index);
    }

    [Fact]
    public void Each_subscription_is_a_run_of_its_own_and_reports_its_seed()
    {
        var readings = Observable.Repeat(1.0, 5);
        var (unseeded, seeded) = (
            readings.Filter(LiveModels.ObservesFirst, Small with { Seed = null }).Wait(),
            readings.Filter(LiveModels.ObservesFirst, Small)
        );

        Assert.Equal(seeded.Wait().LogLikelihood, seeded.Wait().LogLikelihood);
        Assert.Equal(
            unseeded.LogLikelihood,
            readings.Filter(LiveModels.ObservesFirst, Small with { Seed = unseeded.Seed }).Wait().LogLikelihood
        );
    }

    [Fact]
    public void An_impossible_reading_ends_the_stream_with_its_index()
    {
        Listen(LiveModels.ObservesFirst);
        sensor.OnNext(1);
        sensor.OnNext(double.PositiveInfinity);

        Assert.Contains("zero weight at reading 1", Assert.IsType<ModelException>(heard[^1].Exception).Message);
        Assert.False(sensor.HasObservers);
    }

    [Fact]
    public void An_exception_in_the_model_ends_the_stream()
    {
        Listen(source =>
            LiveModels.ObservesFirst(source.Select(reading => reading < 0 ? throw new FormatException() : reading))
        );
        sensor.OnNext(1);
        sensor.OnNext(-1);

        Assert.IsType<FormatException>(heard[^1].Exception);
    }

    [Fact]
    public void Models_that_cannot_follow_a_stream_are_refused_with_the_reason()
    {
        static IEnumerable<Checkpoint> Collects(IEnumerable<double> readings)
        {
            yield return Call(LiveModels.ObservesFirst([.. readings]));
        }

        static string Refusal(Func<IEnumerable<double>, IEnumerable<Checkpoint>> model, int count) =>
            Assert.Throws<ModelException>(() => Observable.Repeat(1.0, count).Filter(model, Small).Wait()).Message;

        Assert.Contains("cannot follow a stream", Refusal(source => LiveModels.ObservesFirst([.. source]), 3));
        Assert.Contains("cannot follow a stream", Refusal(Collects, 3));
        Assert.Contains("keeps no more", Refusal(Collects, LiveReadings.Window + 1));
    }

    [Fact]
    public void Options_that_a_stream_cannot_honour_are_refused_at_once()
    {
        Assert.Contains(
            "Propose handler",
            Assert
                .Throws<ArgumentException>(() =>
                    sensor.Filter(LiveModels.Constant, Small with { Proposal = Proposal.Twisted })
                )
                .Message
        );
        Assert.Throws<ArgumentException>(() => new LiveFilter<double>(LiveModels.Constant, new ForwardBackward()));
        Assert.Throws<ArgumentOutOfRangeException>(() => sensor.Filter(LiveModels.Constant, Small, quantiles: [95]));
        Assert.Contains(
            "quantiles: [0.5]",
            Assert
                .Throws<ArgumentOutOfRangeException>(() =>
                    Observable.Return(1.0).Filter(LiveModels.Constant, Small).Wait().States["x"].Quantile(0.5)
                )
                .Message
        );
    }

    public void Dispose() => sensor.Dispose();

    private IDisposable Listen(Func<IEnumerable<double>, IEnumerable<Checkpoint>> model) =>
        sensor.Filter(model, Small).Materialize().Subscribe(heard.Add);
}
