namespace Probabilistic.Tests;

public sealed class StageTimeTests : FolderTest
{
    private static readonly double[] Inputs = [.. Enumerable.Range(0, 60).Select(index => 1.0 + index * 7 % 11)];

    public static TheoryData<bool, double, double> Clocks
    {
        get
        {
            TheoryData<bool, double, double> clocks = [];
            foreach (var origin in (double[])[0, -3, 1990.7, 1.7e9])
            foreach (var period in (double[])[0.1, 1, 1 / 12.0])
            {
                clocks.Add(false, origin, period);
                clocks.Add(true, origin, period);
            }

            return clocks;
        }
    }

    [Theory, MemberData(nameof(Clocks))]
    public void An_input_that_jumps_between_steps_is_read_on_each_steps_own_side(
        bool isSde,
        double origin,
        double period
    )
    {
        Func<double, Real>[] readers =
        [
            t => Inputs[(int)((t - origin) / period)],
            t => Inputs[(int)Math.Ceiling((t - origin) / period) - 1],
            t => Inputs.Where((_, index) => t <= origin + (index + 1) * period).First(),
            t => Inputs.Where((_, index) => t >= origin + index * period).Last(),
        ];

        // The times themselves are known only to their last bit.
        var tolerance = 1e-9 + 1e-15 * Math.Abs(origin) * Inputs.Sum();
        foreach (var input in readers)
        foreach (var periodsOfCall in (int[])[1, 20])
            Assert.Equal(period * Inputs.Sum(), Integral(input, periodsOfCall).Simulate(seed: 1)["x"][^1], tolerance);

        IEnumerable<Checkpoint> Integral(Func<double, Real> input, int periodsOfCall)
        {
            Real x = 0;
            for (var done = 0; done < Inputs.Length; done += periodsOfCall)
            {
                var from = origin + done * period;
                var to = origin + (done + periodsOfCall) * period;
                yield return isSde
                    ? Sde(x, (t, _) => input(t), (_, _) => 0, from, to, period, out x)
                    : Ode(x, (t, _) => input(t), from, to, period, out x);
            }
        }
    }

    [Fact]
    public void A_clock_that_adds_up_its_periods_stays_with_its_inputs()
    {
        static IEnumerable<Checkpoint> Model()
        {
            Real x = 0;
            var now = 0.0;
            for (var period = 0; period < 30_000; period++, now += 0.1)
                yield return Ode(x, (t, _) => (int)(t / 0.1) % 2 == period % 2 ? 0 : 1, now, now + 0.1, 0.1, out x);
        }

        Assert.Equal(0, Model().Simulate(seed: 1)["x"][^1]);
    }

    [Fact]
    public void A_smooth_input_hardly_notices()
    {
        static IEnumerable<Checkpoint> Model(double origin)
        {
            yield return Ode(0, (t, _) => Math.Pow(t - origin, 3), origin, origin + 2, 0.25, out var x);
        }

        // Simpson's rule is exact for a cubic.
        Assert.Equal(4, Model(0).Simulate(seed: 1)["x"][0], 1e-8);
        Assert.Equal(4, Model(1.7e9).Simulate(seed: 1)["x"][0], 1e-5);
    }

    [Fact]
    public void Runs_that_the_first_release_saved_resume_and_merge()
    {
        var sampler = new Pmmh
        {
            Particles = 20,
            Iterations = 20,
            WarmUp = 20,
            Chains = 2,
            PathMemory = 0,
            Seed = 1,
        };
        var search = new Psaem
        {
            Particles = 10,
            Iterations = 6,
            Starts = 2,
            Seed = 1,
        };
        File.Copy(Saved("driven.state"), In("state"));
        var resumed = (sampler with { OnlyChain = 0, StateFile = In("state") }).Run(Driven());
        Assert.Equal(20, resumed.Parameters["rate"].Chains[0].Count);

        var posterior = Posterior.Merge(Posterior.Load(Saved("driven.posterior")), resumed);
        Assert.Equal(2, posterior.Parameters["rate"].Chains.Count);
        var fit = Fit.Merge(Fit.Load(Saved("driven.fit")), (search with { OnlyStart = 0 }).Run(Driven()));
        Assert.Contains("best of 2 starts", fit.Method);
    }

    [Fact]
    public void A_digest_sees_past_an_input_that_ends_on_the_edge()
    {
        static IEnumerable<Checkpoint> Model(double[] inflow, double reading)
        {
            yield return Ode(0, (t, _) => inflow[(int)t], 0, 1, 0.5, out var x);
            yield return Observe(Normal(x, 1), reading);
        }

        Assert.False(DigestTests.Of(Model([1], 2)).Matches(DigestTests.Of(Model([1], 3))));
    }

    private static string Saved(string name) =>
        Path.Combine(Records.Repository, "tests", "Probabilistic.Tests", "Modelling", "Format1", name);

    private static IEnumerable<Checkpoint> Driven()
    {
        double[] inflow = [3, 0, 1, 2, 0];
        double[] readings = [2.1, 1.4, 1.3, 2.6];
        yield return Parameter(Uniform(0.1, 1), out var rate);
        Real x = 0;
        Real z = 0;
        for (var day = 0; day < readings.Length; day++)
        {
            yield return Ode(x, (t, s) => inflow[(int)t] - rate * s, day, day + 1, 0.25, out x);
            yield return Sde(z, (t, s) => Math.Sin(t) - s, (t, _) => t <= 2 ? 0.3 : 0.5, day, day + 1, 0.25, out z);
            yield return Observe(Normal(x + 0.2 * z, 0.5), readings[day], name: "y");
        }
    }
}
