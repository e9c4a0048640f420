namespace Probabilistic.Tests;

/// <summary>A validation of a model that takes earlier readings straight from its data.</summary>
public class ReadingFeedbackTests
{
    private static readonly double[] Record =
    [
        .. Enumerable.Range(0, 60).Select(t => 5 + 3 * Math.Sin(0.4 * t) + Math.Cos(t * t)),
    ];

    private static readonly int[] Hundredths = [.. Record.Select(y => (int)(100 * y))];

    private static readonly Dictionary<string, (IEnumerable<Checkpoint> Model, int Lag)> Leaking = new()
    {
        ["array"] = (Regression(Record, (ys, t) => (0.9 * ys[t - 1], ys[t])), 1),
        ["season"] = (Regression(Record.ToList(), (ys, t) => (0.9 * ys[t - 3], ys[t])), 3),
        ["logs"] = (Regression(Record, (ys, t) => (0.9 * Math.Log(ys[t - 1]), Math.Log(ys[t]))), 1),
        ["differences"] = (Regression(Record, (ys, t) => (0.5 * (ys[t - 1] - ys[t - 2]), ys[t] - ys[t - 1])), 1),
        ["centred"] = (Regression(Record, (ys, t) => (0.9 * (ys[t - 1] - ys.Average()), ys[t] - ys.Average())), 1),
        ["threshold"] = (Regression(Record, (ys, t) => (ys[t - 1] > 5 ? 7 : 3, ys[t])), 1),
        ["lagged column"] = (
            Regression((Now: Record, Before: (double[])[0, .. Record]), (data, t) => (data.Before[t], data.Now[t])),
            1
        ),
        ["rows"] = (
            Regression(Record.Select(y => new Row(y, 1)).ToArray(), (rows, t) => (rows[t - 2].Output, rows[t].Output)),
            2
        ),
        ["tuples"] = (
            Regression(Record.Select(y => (U: 1, Y: (double?)y)).ToArray(), (rows, t) =>
                (rows[t - 1].Y!.Value, rows[t].Y!.Value)
            ),
            1
        ),
        ["hundredths"] = (Regression(Hundredths, (ys, t) => (0.009 * ys[t - 1], 0.01 * ys[t])), 1),
        ["logs of counts"] = (Regression(Hundredths, (ys, t) => (0.9 * Math.Log(ys[t - 2]), Math.Log(ys[t]))), 2),
        ["differences of counts"] = (
            Regression(Hundredths, (ys, t) => (0.005 * (ys[t - 1] - ys[t - 3]), 0.01 * (ys[t] - ys[t - 2]))),
            1
        ),
        ["resets"] = (Regression(Record, (ys, t) => (t < 10 ? 5 : ys[t / 10 * 10 - 2], ys[t])), 2),
        ["late"] = (Regression(Record, (ys, t) => (t > 50 ? ys[t - 1] : 5, ys[t])), 1),
        ["peaks in rows"] = (
            Regression(Record.Select(y => new Row(y, 1)).ToArray(), (rows, t) =>
                (t > 40 && rows[t - 1].Output > 7 ? rows[t - 1].Output : 5, rows[t].Output)
            ),
            1
        ),
        ["dataset"] = (Regression(Table(), (table, t) => (0.9 * table["y"][t - 2], table["y"][t])), 2),
        ["counts"] = (Counts([.. Record.Select(y => (int)y)]), 1),
    };

    private static readonly Dictionary<string, IEnumerable<Checkpoint>> Sound = new()
    {
        ["first state"] = Regression(Record, (ys, t) => (ys[0], ys[t])),
        ["hundredths"] = Regression(Hundredths, (ys, t) => (0.01 * ys[0], 0.01 * ys[t])),
        ["range"] = Regression(Record, (ys, t) => ((ys.Max() + ys.Min()) / 2, ys[t])),
        ["scaled"] = Regression(Record, (ys, t) => (40 / ys.Max(), 8 * ys[t] / ys.Max())),
        ["growth to the peak"] = Regression(Record, (ys, t) => (ys.Max() * t / Record.Length, ys[t])),
        ["dataset"] = Regression(Table(), (table, t) => (table["u"][t - 1], table["y"][t])),
        ["mean"] = Regression(Record, (ys, t) => (ys.Average(), ys[t])),
        ["input"] = Regression(Record.Select((y, t) => new Row(Math.Round(y), t % 7)).ToArray(), (rows, t) =>
            (rows[t - 1].Input, rows[t].Output)
        ),
    };

    public static TheoryData<string> LeakingNames => [.. Leaking.Keys];

    public static TheoryData<string> SoundNames => [.. Sound.Keys];

    [Theory, MemberData(nameof(LeakingNames))]
    public void There_is_no_error_beyond_the_shortest_lag(string name)
    {
        var (model, lag) = Leaking[name];
        double[] before = [.. Record];
        var validation = model.Validate(warmUp: 1, horizons: [lag, lag + 1], seed: 1);
        var output = validation.Outputs["y"];
        Assert.Equal(double.NaN, output.FreeRunError);
        Assert.Equal(double.NaN, output.ErrorAhead(lag + 1));
        Assert.InRange(output.ErrorAhead(lag), 0.01, 5);
        Assert.Contains("straight from its data", Assert.Single(validation.Warnings));
        Assert.Contains("error in y", validation.PlotOutputs().Svg);
        Assert.Equal(before, Record);
    }

    [Theory, MemberData(nameof(SoundNames))]
    public void Other_uses_of_the_data_are_not_feedback(string name)
    {
        var validation = Sound[name].Validate(seed: 1);
        Assert.Empty(validation.Warnings);
        Assert.InRange(validation.Outputs["y"].FreeRunError, 1, 5);
    }

    [Fact]
    public void An_autoregression_of_states_that_are_seen_exactly_has_a_free_run()
    {
        static IEnumerable<Checkpoint> Model()
        {
            Real state = 0;
            foreach (var y in Record)
            {
                yield return Sample(Normal(0.9 * state, 1), out state);
                yield return Observe(Normal(state, 0), y);
            }
        }

        var validation = Model().Validate(warmUp: 1);
        Assert.Empty(validation.Warnings);
        Assert.Equal(Math.Pow(0.9, 10) * Record[0], validation.Outputs["y"].FreeRun[10], 1e-9);
    }

    private static Dataset Table()
    {
        var rows = Record.Select((y, t) => FormattableString.Invariant($"{t % 7},{y:F3}")).Prepend("u,y");
        using var text = new MemoryStream(System.Text.Encoding.UTF8.GetBytes(string.Join('\n', rows)));
        return Dataset.Read(text);
    }

    private static IEnumerable<Checkpoint> Regression<T>(T data, Func<T, int, (double Mean, double Reading)> row)
    {
        for (var t = 3; t < Record.Length; t++)
        {
            var (mean, y) = row(data, t);
            yield return Observe(Normal(mean, 1), y);
        }
    }

    private static IEnumerable<Checkpoint> Counts(int[] counts)
    {
        var last = 5;
        foreach (var y in counts)
        {
            yield return Sample(Normal(0, 0.1), out var shock);
            yield return Observe(Poisson(Exp(shock) * (1 + 0.8 * last)), y);
            last = y;
        }
    }

    private sealed record Row(double Output, double Input);
}
