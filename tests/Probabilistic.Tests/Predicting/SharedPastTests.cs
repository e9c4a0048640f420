namespace Probabilistic.Tests;

public sealed class SharedPastTests
{
    private const int Draws = 4000;

    private static readonly System.Runtime.CompilerServices.StrongBox<int> Runs = new();

    public enum Memory
    {
        Markov,
        SecondOrder,
        Sum,
        Constant,
        Offset,
    }

    [Theory]
    [InlineData(Memory.Markov)]
    [InlineData(Memory.SecondOrder)]
    [InlineData(Memory.Sum)]
    [InlineData(Memory.Constant)]
    [InlineData(Memory.Offset)]
    public void Forecasts_of_a_long_record_match_the_kalman_filter_however_far_back_the_state_reaches(Memory memory)
    {
        double[] readings = [.. Enumerable.Range(0, 60).Select(t => t == 57 ? double.NaN : Math.Sin(t * t))];
        var fit = Series(readings, memory).Fit(seed: 1);
        var model = Series([.. readings, .. Missing(3)], memory);
        var exact = new KalmanFilter()
            .Smooth(Series([.. readings, .. Missing(3)], memory, tracks: true).Fix(fit.Values))
            .States["level"];
        var forecast = fit.Forecast(model, seed: 1, Draws).Observations["reading"];
        for (var back = 1; back <= 3; back++)
        {
            var sd = double.Hypot(exact.Sd[^back], 0.05);
            MonteCarlo.AssertNear(exact.Mean[^back], forecast.Mean[^back], sd / Math.Sqrt(Draws));
            MonteCarlo.AssertNear(sd, forecast.Sd[^back], sd / Math.Sqrt(2 * Draws));
        }
    }

    [Fact]
    public void The_past_is_run_a_few_times_and_not_once_for_each_draw()
    {
        static IEnumerable<Checkpoint> Counted(IEnumerable<Checkpoint> model)
        {
            Interlocked.Increment(ref Runs.Value);
            yield return Call(model);
        }

        double[] readings = [.. Enumerable.Range(0, 100).Select(t => Math.Sin(t * t))];
        Series(readings, Memory.SecondOrder)
            .Fit(seed: 1)
            .Forecast(Counted(Series([.. readings, .. Missing(3)], Memory.SecondOrder)), seed: 1);
        Assert.InRange(Runs.Value, 1, 50);
    }

    /// <summary>The constant and the sum come into the missing readings alone, and the offset into the first one too.</summary>
    private static IEnumerable<Checkpoint> Series(double[] readings, Memory memory, bool tracks = false)
    {
        yield return Parameter(HalfNormal(1), out var drift);
        yield return Sample(Normal(0, 3), out var constant);
        Real now = 0,
            before = 0,
            sum = 0;
        foreach (var (time, reading) in readings.Index())
        {
            var expected = memory == Memory.SecondOrder ? 0.2 * now + 0.7 * before : 0.8 * now;
            before = now;
            yield return Sample(Normal(expected, drift), out now);
            sum += now;
            var level = memory switch
            {
                Memory.Sum when double.IsNaN(reading) => sum,
                Memory.Constant when double.IsNaN(reading) => now + constant,
                Memory.Offset when double.IsNaN(reading) || time == 0 => now + constant,
                _ => now,
            };
            if (tracks)
                yield return Track(level);
            yield return Observe(Normal(level, 0.05), reading);
        }
    }
}
