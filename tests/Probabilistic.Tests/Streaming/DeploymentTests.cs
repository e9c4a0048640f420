namespace Probabilistic.Tests;

/// <summary>A stream that one build of a program saves, and another restores.</summary>
public sealed class DeploymentTests : FolderTest
{
    private const int Break = 30;

    private const string Source = """
        public class App
        {
            //top
            public readonly LiveFilter<double> Live;
            readonly double sd = 0.5;

            App() => Live = new(Run, new KalmanFilter());

            public static Func<IEnumerable<double>, IEnumerable<Checkpoint>> Model => new App().Run;

            IEnumerable<Checkpoint> Run(IEnumerable<double> readings)
            {
                var gain = 0.9;
                yield return Sample(Normal(0, 1), out var inflow);
                Real x = 0;
                foreach (var y in readings.Select(y => 2 * y).Select(y => y / 2))
                {
                    //alarm
                    yield return Ode(x, (t, s) => gain * inflow - s, 0, 1, 0.5, out x);
                    yield return Sample(Normal(x, 0.3), out x);
                    yield return Observe(Normal(x, sd), y);
                }
            }

            IEnumerable<Checkpoint> Other(IEnumerable<double> readings)
            {
                var gain = 0.9;
                yield return Sample(Normal(0, 1), out var inflow);
                yield return Ode(inflow, (t, s) => gain * inflow - s * s, 0, 1, 0.5, out _);
            }
        }
        """;

    private static readonly double[] Readings = [.. Enumerable.Range(0, 40).Select(t => 2 + Math.Sin(t))];
    private static readonly Lazy<Func<IEnumerable<double>, IEnumerable<Checkpoint>>> First = new(() =>
        Build.Model(Source)
    );

    [Theory]
    [InlineData("//top", "")]
    [InlineData("//top", "static Func<int, int> Log(int a) => b => a + b;\n\n\nstatic void More() { }")]
    [InlineData("s * s", "s * s * s")]
    public void A_rebuild_with_an_edit_elsewhere_goes_on_with_the_same_bits(string before, string after)
    {
        var unbroken = Saved();
        var restored = Deployed(before, after);
        restored.Restore(In("live"));

        Assert.Equal(unbroken.Update(1).LogLikelihood, restored.Update(1).LogLikelihood);
        restored.Save(In("live"));
    }

    [Theory]
    [InlineData("//alarm", "if (y > 1000) yield return Track(1, name: \"alarm\");", "its code has changed")]
    [InlineData("gain * inflow - s,", "gain * inflow - 2 * s,", "its code has changed")]
    [InlineData("sd = 0.5", "sd = 0.6", "an argument, a captured variable or a static field")]
    public void A_changed_model_is_refused_with_the_cause(string before, string after, string cause)
    {
        Saved();
        var message = Assert.Throws<InvalidDataException>(() => Deployed(before, after).Restore(In("live"))).Message;
        Assert.Contains(cause, message);
        Assert.Contains("RestoreStates", message);
    }

    [Theory]
    [InlineData(true), InlineData(false)]
    public void A_model_with_a_new_branch_carries_on_from_the_states_exactly(bool isRelease)
    {
        var unbroken = Saved();
        var carried = Deployed("//alarm", "if (y > 1000) yield return Track(1, name: \"alarm\");", isRelease);
        carried.RestoreStates(In("live"));
        Assert.Equal(Break, carried.Count);

        foreach (var y in Readings[Break..])
        {
            var (right, got) = (unbroken.Update(y), carried.Update(y));
            Assert.Equal(right.Index, got.Index);
            Assert.Equal(right.States.Keys, got.States.Keys);
            Assert.All(right.States, state => AssertSame(state.Value, got.States[state.Key]));
            Assert.Empty(got.Warnings);

            carried.Save(In("live"));
            carried.Restore(In("live"));
        }
    }

    [Fact]
    public void The_new_constant_is_used_and_not_the_saved_one()
    {
        var before = Saved().Update(double.NaN).States;
        var carried = Deployed("var gain = 0.9;", "var gain = 0.0;");
        carried.RestoreStates(In("live"));
        var after = carried.Update(double.NaN).States;

        // Two Runge–Kutta steps keep this share of a difference from the level that the inflow holds.
        var kept = Math.Pow(1 - 0.5 + 0.125 - 0.125 / 6 + 0.0625 / 24, 2);
        Assert.Equal(before["x"].Mean - (1 - kept) * 0.9 * before["inflow"].Mean, after["x"].Mean, 1e-9);
    }

    [Fact]
    public void A_state_whose_variable_has_gone_is_named()
    {
        Saved();
        var carried = Deployed("inflow", "supply");
        carried.RestoreStates(In("live"));
        Assert.Contains("inflow", Assert.Single(carried.Update(1).Warnings));
    }

    [Theory]
    [InlineData(Execution.Columns, false), InlineData(Execution.Columns, true), InlineData(Execution.Coroutines, false)]
    public void Particles_carry_on_with_their_sums_arrays_and_counters(Execution execution, bool marginalises)
    {
        static IEnumerable<Checkpoint> Model(IEnumerable<double> readings)
        {
            Real[] x = [0, 0];
            var day = 0;
            foreach (var y in readings)
            {
                yield return Track(x[0], name: "level");
                yield return Observe(Normal(x[0] + 0.1 * day, 1), y);
                yield return Sample(Normal(0, 0.3), out var step);
                (x[0], x[1]) = (0.5 * x[0] + x[1] + step, 0.4 * x[0]);
                day++;
            }
        }

        const int Particles = 2000;
        var filter = new ParticleFilter
        {
            Particles = Particles,
            Execution = execution,
            Marginalise = marginalises,
            Seed = 1,
        };
        var (exact, live) = (new LiveFilter<double>(Model, new KalmanFilter()), new LiveFilter<double>(Model, filter));
        double[] readings = [.. Enumerable.Range(0, 12).Select(day => 1 + 0.1 * day)];
        var right = exact.Follow(readings)[^1].States["level"];
        live.Follow(readings[..^1]);
        live.Save(In("live"));
        var carried = new LiveFilter<double>(Model, filter);
        carried.RestoreStates(In("live"));
        var got = carried.Update(readings[^1]).States["level"];

        // The filter, the saved sample and the draw from it each add an error of about sd / √(particles / 2).
        var error = right.Sd * Math.Sqrt(6.0 / Particles);
        MonteCarlo.AssertNear(right.Mean, got.Mean, error);
        MonteCarlo.AssertNear(right.Sd, got.Sd, error);
    }

    [Fact]
    public void A_learner_carries_on_with_its_states_and_learns_afresh()
    {
        var readings = LiveParameterTests.Simulated(60, seed: 1);
        static LiveFilter<double> Make() => new(LiveParameterTests.Lag, new KalmanFilter { Seed = 1 }) { Points = 20 };
        var (live, carried, restored) = (Make(), Make(), Make());
        live.Follow(readings[..Break]);
        live.Save(In("live"));
        carried.RestoreStates(In("live"));
        carried.Follow(readings[Break..^10]);
        carried.Save(In("live"));
        restored.Restore(In("live"));

        var (right, got) = (carried.Follow(readings[^10..])[^1], restored.Follow(readings[^10..])[^1]);
        Assert.Equal((59, right.LogLikelihood), (got.Index, got.LogLikelihood));
    }

    private static void AssertSame(StateEstimate right, StateEstimate got)
    {
        Assert.Equal(right.Mean, got.Mean, 1e-9);
        Assert.Equal(right.Sd, got.Sd, 1e-7);
    }

    private static LiveFilter<double> Deployed(string before, string after, bool isRelease = true) =>
        new(Build.Model(Source.Replace(before, after, StringComparison.Ordinal), isRelease), new KalmanFilter());

    private LiveFilter<double> Saved()
    {
        var live = new LiveFilter<double>(First.Value, new KalmanFilter());
        live.Follow(Readings[..Break]);
        live.Save(In("live"));
        return live;
    }
}
