namespace Probabilistic.Tests;

public class EquationTests
{
    private const double Rate = 0.8,
        Noise = 0.7,
        SensorSd = 0.5;

    private static readonly double[] Times = [0.1, 0.3, 0.3, 5],
        Readings = [0.4, -0.2, 0.1, 0.9];

    // With steps of at most 0.25.
    private static readonly int[] StepCounts = [1, 1, 0, 19];

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void Runge_Kutta_is_of_fourth_order(Execution execution)
    {
        // x' = x cos t from x = 1, and a rotation.
        static IEnumerable<Checkpoint> Model(double maxStep)
        {
            yield return Sample(Bernoulli(1), out var one);
            yield return Ode(one, (t, x) => x * Cos(t), 0, 2, maxStep, out var grown);
            yield return Ode([one, 0], (_, x) => [-x[1], x[0]], 0, 2, maxStep, out var turned);
        }

        double[] Errors(double maxStep)
        {
            var states = new ParticleFilter
            {
                Particles = 2,
                Execution = execution,
                Seed = 1,
            }
                .Run(Model(maxStep))
                .States;
            return
            [
                states["grown"].Mean[0] - Math.Exp(Math.Sin(2)),
                double.Hypot(states["turned[0]"].Mean[0] - Math.Cos(2), states["turned[1]"].Mean[0] - Math.Sin(2)),
            ];
        }

        Assert.All(Errors(0.02).Zip(Errors(0.01)), pair => Assert.Equal(4, Math.Log2(pair.First / pair.Second), 0.1));
    }

    [Theory]
    [
        InlineData(0, 0.1, 0.25, 1),
        InlineData(0.3, 5, 0.25, 19),
        InlineData(0.1, 0.4, 0.1, 3),
        InlineData(0, 2.1, 0.3, 7),
        InlineData(0, 1.001, 0.25, 5)
    ]
    [
        InlineData(1.7e9 + 0.1, 1.7e9 + 0.4, 0.1, 3),
        InlineData(0, 1e-12, 1, 1),
        InlineData(2, 2, 1, 0),
        InlineData(0.1 + 0.2, 0.3, 1, 0)
    ]
    public void Steps_are_the_fewest_that_land_on_the_time(double from, double to, double maxStep, int count)
    {
        var grid = TimeGrid.Of(Site.At("x", "", "", 0), from, to, maxStep);
        Assert.Equal((count, to), (grid.Steps, grid.At(count)));
    }

    [Fact]
    public void A_clock_that_the_equations_keep_reads_each_time()
    {
        static IEnumerable<Checkpoint> Model()
        {
            Real clock = 0,
                square = 0;
            foreach (var (from, to) in Times.Prepend(0).Zip(Times))
            {
                yield return Sde(clock, (_, _) => 1, (_, _) => 0, from, to, 0.25, out clock);
                yield return Ode(square, (t, _) => 2 * t, from, to, 0.25, out square);
            }
        }

        var path = Model().Simulate(seed: 1);
        Assert.Equal(Times, path["clock"], (left, right) => Math.Abs(left - right) < 1e-12);
        Assert.Equal(Times.Select(time => time * time), path["square"], (left, right) =>
            Math.Abs(left - right) < 1e-12
        );
        Assert.Equal(18, path["clock.between"].Length);
        Assert.DoesNotContain(path.Layout.Reports, report => report.Kind == ReportKind.Draw);
    }

    [Fact]
    public void The_Kalman_filter_gives_the_exact_answer_of_the_Euler_chain()
    {
        var (result, exact) = (new KalmanFilter().Run(Reverting()), EulerChain());
        Assert.Equal(exact.LogLikelihood, result.LogLikelihood, 1e-10);
        Assert.Equal(Times.Select((_, t) => exact.Filtered(t).Mean), result.States["x"].Mean, (left, right) =>
            Math.Abs(left - right) < 1e-10
        );
    }

    [Theory]
    [InlineData(Execution.Coroutines, Proposal.Bootstrap), InlineData(Execution.Columns, Proposal.Bootstrap)]
    [InlineData(Execution.Columns, Proposal.Guided), InlineData(Execution.Columns, Proposal.Twisted)]
    public void Particle_filters_are_unbiased_for_it(Execution execution, Proposal proposal) =>
        Exactness.AssertUnbiased(
            new ParticleFilter
            {
                Particles = 6,
                Execution = execution,
                Proposal = proposal,
                Seed = 1,
            },
            EulerChain(),
            runs: 1500,
            Reverting()
        );

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void Particle_Gibbs_gives_its_smoothed_states(Execution execution)
    {
        var posterior = new ParticleGibbs
        {
            Particles = 5,
            Iterations = 600,
            WarmUp = 10,
            Chains = 1,
            Execution = execution,
            Seed = 1,
        }.Run(Reverting());
        foreach (var t in (int[])[0, 3])
            posterior.AssertPathMean(EulerChain().Smoothed(t).Mean, path => path["x"][t]);
    }

    [Fact]
    public void Both_executors_agree_on_a_nonlinear_system_with_an_entry_that_has_no_noise()
    {
        static IEnumerable<Checkpoint> Pendulum()
        {
            Real[] swing = [1, 0];
            for (var t = 0; t < Times.Length; t++)
            {
                yield return Sde(
                    swing,
                    (time, x) => [x[1], Cos(time) - Sin(x[0])],
                    (_, x) => [0, -0.3 * Cos(x[0])],
                    t == 0 ? 0 : Times[t - 1],
                    Times[t],
                    0.25,
                    out swing
                );
                yield return Observe(Normal(swing[0], 1), Readings[t]);
            }
        }

        var filter = new ParticleFilter
        {
            Particles = 100,
            ResampleBelow = 1,
            Seed = 1,
        };
        FilterResult columns = (filter with { Execution = Execution.Columns }).Run(Pendulum()),
            coroutines = (filter with { Execution = Execution.Coroutines }).Run(Pendulum());
        Assert.Equal(columns.LogLikelihood, coroutines.LogLikelihood, 1e-9);
        Assert.Equal(columns.States["swing[1]"].Mean, coroutines.States["swing[1]"].Mean, (left, right) =>
            Math.Abs(left - right) < 1e-9
        );
        Assert.Equal(
            ["swing[1]", "Readings", "swing.between[1]"],
            Pendulum()
                .Simulate(seed: 1)
                .Layout.Reports.Where(report => report.Kind == ReportKind.Draw)
                .Select(report => report.Name)
                .Distinct()
        );
    }

    [Fact]
    public void A_fit_finds_the_rate_of_an_exact_decay()
    {
        static IEnumerable<Checkpoint> Decay()
        {
            yield return Parameter(Flat(min: 0), out var rate);
            Real amount = 1;
            foreach (var (from, to) in Times.Prepend(0).Zip(Times))
            {
                yield return Ode(amount, (_, x) => -rate * x, from, to, 0.05, out amount);
                yield return Observe(Normal(amount, 0.01), Math.Exp(-0.4 * to), name: "y");
            }
        }

        Assert.Equal(0.4, Decay().Fit(seed: 1).Parameters["rate"].Value, 1e-4);
    }

    [Theory]
    [
        InlineData(1, 0, 0.1, "from time 1 back to time 0"),
        InlineData(0, 1, 0, "maxStep .* is 0"),
        InlineData(0, 1, -1, "positive"),
        InlineData(0, 1, double.NaN, "positive")
    ]
    [
        InlineData(0, double.NaN, 1, "must be finite"),
        InlineData(0, 1e9, 1, "Raise maxStep"),
        InlineData(0, 50, 1, "smaller maxStep")
    ]
    public void Bad_times_and_steps_are_refused(double from, double to, double maxStep, string message)
    {
        IEnumerable<Checkpoint> Model()
        {
            yield return Ode(1, (_, x) => x * x, from, to, maxStep, out var level);
        }

        var error = Assert.Throws<ModelException>(() => new ParticleFilter().Run(Model())).Message;
        Assert.Matches(message, error);
        Assert.Contains("'level' (EquationTests.cs:", error);
    }

    [Fact]
    public void A_slope_of_the_wrong_length_is_refused()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Ode([1, 2], (_, x) => [x[0]], 0, 1, 1, out var pair);
        }

        Assert.Contains(
            "gave 1 values for a state of 2",
            Assert.Throws<ModelException>(() => Model().Simulate()).Message
        );
    }

    /// <summary>An Ornstein–Uhlenbeck process that is pushed in proportion to the time.</summary>
    private static IEnumerable<Checkpoint> Reverting()
    {
        Real x = 0;
        for (var t = 0; t < Times.Length; t++)
        {
            yield return Sde(
                x,
                (time, x) => 0.1 * time - Rate * x,
                (_, _) => Noise,
                t == 0 ? 0 : Times[t - 1],
                Times[t],
                0.25,
                out x
            );
            yield return Observe(Normal(x, SensorSd), Readings[t]);
        }
    }

    private static LinearGaussian EulerChain() =>
        new([
            .. Times.Select(
                (to, t) =>
                {
                    double from = t == 0 ? 0 : Times[t - 1],
                        step = (to - from) / StepCounts[t],
                        gain = 1,
                        input = 0,
                        variance = 0;
                    for (var index = 0; index < StepCounts[t]; index++)
                    {
                        var kept = 1 - Rate * step;
                        (gain, input, variance) = (
                            kept * gain,
                            kept * input + 0.1 * (from + index * step) * step,
                            kept * kept * variance + Noise * Noise * step
                        );
                    }

                    return new LinearGaussian.Stage(
                        new[,]
                        {
                            { gain },
                        },
                        [input],
                        new[,]
                        {
                            { Math.Sqrt(variance) },
                        },
                        new[,]
                        {
                            { 1.0 },
                        },
                        new[,]
                        {
                            { SensorSd * SensorSd },
                        },
                        [Readings[t]]
                    );
                }
            ),
        ]);
}
