namespace Probabilistic.Tests;

/// <summary>What a newcomer tries first gets a useful answer.</summary>
public class SlipTests
{
    [
        Theory,
        InlineData("draws.csv", "SaveCsv"),
        InlineData("report.HTML", "SaveReport"),
        InlineData("level.svg", "plots")
    ]
    public void Save_refuses_the_name_of_another_format(string name, string advice)
    {
        var path = Path.Combine(Path.GetTempPath(), Guid.NewGuid() + name);
        Assert.Contains(
            advice,
            Assert.Throws<ArgumentException>(() => new KalmanFilter().Run(Propose()).Save(path)).Message
        );
        Assert.False(File.Exists(path));
    }

    [Fact]
    public void Tables_parameters_and_states_print_their_contents()
    {
        Assert.Equal(
            "2 rows of day, flow",
            Dataset.Read(new MemoryStream("day;flow\n1;2,5\n2;3,5\n"u8.ToArray())).ToString()
        );
        Assert.Equal(
            "2 ± 0, 90% from 2 to 2",
            new Marginal(
                [
                    [2, 2, 2, 2],
                ],
                []
            ).ToString()
        );
        Assert.Equal("3 ± 0.5, the last of 2 values", new StateSummary([1, 3], [1, 0.5], _ => []).ToString());
    }

    [Theory, InlineData(false), InlineData(true)]
    public void A_slope_that_reads_the_outer_state_is_told_to_use_its_argument(bool isBare)
    {
        static IEnumerable<Checkpoint> Swing(bool isBare)
        {
            Real[] x = [1, 0];
            yield return Ode(x, (_, s) => isBare ? [x[1], -s[0]] : [s[1], -2 * x[0]], 0, 1, 0.1, out x);
            yield return Observe(Normal(x[0], 1), 0.5);
        }

        Assert.Contains(
            "own second argument",
            Assert.Throws<ModelException>(() => new ParticleFilter().Run(Swing(isBare))).Message
        );
    }

    [Fact]
    public void An_SDEs_values_on_the_way_are_plotted_only_when_named()
    {
        var result = new KalmanFilter().Run(Propose());
        Assert.DoesNotContain("level.between", new Drawn(result.PlotStates()).Texts);
        Assert.Contains("level.between", new Drawn(result.PlotStates("level.between")).Texts);

        var forecast = new ParticleFilter { Seed = 1 }.Forecast(Propose(last: double.NaN), draws: 50);
        Assert.DoesNotContain("level.between", new Drawn(forecast.PlotBands()).Texts);
        Assert.Contains("level.between", new Drawn(forecast.PlotBands("level.between")).Texts);
        Assert.StartsWith("A path of level.between (3), level (1), ", forecast.Paths[0].ToString());
    }

    private static IEnumerable<Checkpoint> Propose(double last = 0.5)
    {
        Real level = 0;
        for (var time = 0; time < 3; time++)
        {
            yield return Sde(level, (_, x) => -x, (_, _) => 1, time, time + 1, 0.25, out level);
            yield return Observe(Normal(level, 1), time < 2 ? 0.5 : last, name: "y");
        }
    }
}
