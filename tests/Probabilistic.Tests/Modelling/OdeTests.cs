namespace Probabilistic.Tests;

/// <summary>Equations that choose their own steps, against closed forms.</summary>
public sealed class OdeTests
{
    private const double Tolerance = 2e-6;

    private static readonly Dictionary<string, Case> Cases = new()
    {
        ["logistic"] = new(0.8, [0.01], (k, _, x) => [k * x[0] * (1 - x[0])], 9, k => 1 / (1 + 99 * Math.Exp(-9 * k))),
        ["tiny units"] = new(
            0.8,
            [1e-22],
            (k, _, x) => [k * x[0] * (1 - 1e20 * x[0])],
            9,
            k => 1e-20 / (1 + 99 * Math.Exp(-9 * k))
        ),
        ["huge units"] = new(
            0.8,
            [1e18],
            (k, _, x) => [k * x[0] * (1 - 1e-20 * x[0])],
            9,
            k => 1e20 / (1 + 99 * Math.Exp(-9 * k))
        ),
        ["linear and stiff"] = new(
            0.3,
            [0, 1],
            (k, _, x) => [1e9 * (x[1] - x[0]), -k * x[1]],
            5,
            k => Math.Exp(-5 * k) / (1 - k / 1e9)
        ),
        ["stiff and driven"] = new(
            2,
            [0],
            (k, t, x) => [1e6 * (Sin(k * t) - x[0]) * (1 + x[0] * x[0]) + k * Cos(k * t)],
            3,
            k => Math.Sin(3 * k)
        ),
        ["many cycles"] = new(
            3,
            [1, 0],
            (k, _, x) => [k * x[1], -k * x[0] * (x[0] * x[0] + x[1] * x[1])],
            7,
            k => Math.Cos(7 * k)
        ),
        ["chain from zero"] = new(0.5, [0, 0, 0], (k, t, x) => [x[1] * x[1], x[2], k * t], 2, k => k * k * 128 / 252),
        ["short pulse"] = new(
            0.1,
            [0],
            (k, t, x) => [If(t >= 3 & t < 3.001, 1000, 0) - k * x[0]],
            50,
            k => 1000 / k * (Math.Exp(-46.999 * k) - Math.Exp(-47 * k))
        ),
        ["unknown onset"] = new(1.3, [0], (k, t, x) => [If(t > k, 1 - x[0] * x[0], 0)], 2, k => Math.Tanh(2 - k)),
        ["periodic switch"] = new(
            0.9,
            [0],
            (k, t, _) => [If(Sin(2 * Math.PI * t) > k, 1, 0)],
            10,
            k => 10 * Math.Acos(k) / Math.PI
        ),
        ["switch on a phase"] = new(
            0.9,
            [0, 0],
            (k, _, x) => [If(Sin(x[1]) > k, 1, 0), 2 * Math.PI],
            10,
            k => 10 * Math.Acos(k) / Math.PI
        ),
        ["faint season"] = new(
            1e-6,
            [1],
            (k, t, x) => [(0.1 + k * Sin(2 * Math.PI * t)) * x[0]],
            10.25,
            k => Math.Exp(1.025 + k / (2 * Math.PI))
        ),
        ["moving kinks"] = new(
            3,
            [0],
            (k, t, x) => [Max(0, 1 - Abs(t - k)) - 0.1 * x[0]],
            10,
            k => 200 * Math.Exp(0.1 * k - 1) * (Math.Cosh(0.1) - 1)
        ),
        ["dies out and regrows"] = new(
            1,
            [1],
            (k, t, x) => [(k * t - 10) * x[0] * (1 - 1e-12 * x[0])],
            20,
            k => Math.Exp(200 * k - 200)
        ),
        ["infinite at the start"] = new(
            0.7,
            [1],
            (k, t, x) => [-k * Pow(t, k - 1) * x[0]],
            2,
            k => Math.Exp(-Math.Pow(2, k))
        ),
        ["stiff only at first"] = new(2, [0], (k, t, x) => [k - 1e12 * Exp(-1e15 * t) * x[0]], 3, k => 3 * k),
        ["held table"] = new(
            2,
            [1],
            (k, t, x) => [k * LookupTable.Held([0, 4, 4.01, 9], [0.0, 50, 0]).At(t) / x[0]],
            9,
            k => Math.Sqrt(1 + k)
        ),
        ["threshold on the state"] = new(
            2,
            [1],
            (k, _, x) => [If(x[0] < k, x[0], 0.5)],
            3,
            k => k + 0.5 * (3 - Math.Log(k))
        ),
        ["thermostat that slides"] = new(2, [0], (k, _, x) => [If(x[0] < k, 5, 0) - x[0]], 10, k => k),
        ["tank that empties"] = new(1, [0, 1], (k, _, x) => [x[1], -k * Sqrt(Max(x[1], 0))], 5, k => 2 / (3 * k)),
        ["Michaelis–Menten to nothing"] = new(
            2,
            [0, 1],
            (k, _, x) => [x[1], -k * x[1] / (1e-4 + x[1])],
            10,
            k => (0.5 + 1e-4) / k
        ),
    };

    public static TheoryData<string> Names => [.. Cases.Keys];

    [Theory, MemberData(nameof(Names))]
    public void The_solution_and_its_gradient_are_right(string name)
    {
        var (rate, start, slope, end, exact) = Cases[name];
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(), out var k, start: rate);
            yield return Ode([.. start], (t, x) => slope(k, t, x), 0, end, out var state);
            yield return Observe(Normal(state[0] / exact(rate), 1), 0);
        }

        var found = Model().Target().WithGradientAt([rate]);
        Assert.Equal(Normal(1, 1).LogDensity(0).Value, found.LogLikelihood, Tolerance);
        var derivative = (exact(rate + 1e-6) - exact(rate - 1e-6)) / 2e-6 / exact(rate);
        Assert.Equal(-derivative, found.Gradient![0], 100 * Tolerance * Math.Abs(derivative));
    }

    [Theory, MemberData(nameof(Names))]
    public void Every_particle_gets_the_solution_for_its_own_rate(string name)
    {
        var (rate, start, slope, end, exact) = Cases[name];
        IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Bernoulli(0.5), out var isSlower);
            var k = If(isSlower == 1, 0.9 * rate, rate);
            yield return Ode([.. start], (t, x) => slope(k, t, x), 0, end, out var state);
            yield return Track(
                Abs(state[0] - If(isSlower == 1, exact(0.9 * rate), exact(rate))) / Math.Abs(exact(rate)),
                name: "error"
            );
        }

        foreach (var execution in (Execution[])[Execution.Columns, Execution.Coroutines])
        {
            var filter = new ParticleFilter
            {
                Particles = 70,
                Seed = 1,
                Execution = execution,
            };
            Assert.InRange(filter.Run(Model()).States["error"].Mean[0], 0, Tolerance);
        }
    }

    [Fact]
    public void Compiled_steps_give_the_bits_of_interpreted_ones()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(), out var k, start: 1);
            yield return Ode(
                [1, 0],
                (t, x) => [-k * x[0] * x[1] - t, 1e4 * (Tanh(x[0]) - x[1])],
                0,
                0.5,
                out var state
            );
            yield return Observe(Normal(state[1], 1), 0);
        }

        // Enough other solves for the routines to be compiled, and for the first to be forgotten.
        var target = Model().Target();
        var first = target.WithGradientAt([1]);
        foreach (var index in Enumerable.Range(1, 20_000))
            target.WithGradientAt([1 + 1e-6 * index]);
        var again = target.WithGradientAt([1]);
        Assert.Equal((first.LogLikelihood, first.Gradient![0]), (again.LogLikelihood, again.Gradient![0]));
    }

    [Fact]
    public void A_Kalman_filter_is_exact_for_a_linear_equation_whose_rate_varies()
    {
        static IEnumerable<Checkpoint> Model(bool isSolved)
        {
            yield return Sample(Normal(0, 1), out var x);
            for (var day = 1; day < 8; day++)
            {
                var mean = (x - 2) * day / (day + 1.0) + 2;
                if (isSolved)
                    yield return Ode(x, (t, s) => (2 - s) / t, day, day + 1, out mean);
                yield return Sample(Normal(mean, 0.3), out x);
                yield return Observe(Normal(x, 0.2), Math.Sin(day));
            }
        }

        Assert.Equal(
            new KalmanFilter().Run(Model(false)).LogLikelihood,
            new KalmanFilter().Run(Model(true)).LogLikelihood,
            1e-5
        );
    }

    [Theory, InlineData(KalmanVariant.Extended), InlineData(KalmanVariant.Unscented)]
    public void An_approximate_filter_agrees_with_the_closed_form(KalmanVariant variant)
    {
        var filter = new KalmanFilter { Variant = variant };
        double[] readings = [0.2, 0.35, 0.6, 0.7, 0.9];
        Assert.Equal(
            filter.Run(Growth(readings, isSolved: false)).LogLikelihood,
            filter.Run(Growth(readings, isSolved: true)).LogLikelihood,
            1e-4
        );
    }

    [Fact]
    public void A_stream_solves_as_the_closed_form_does()
    {
        static double Last(bool isSolved)
        {
            var live = new LiveFilter<double>(
                readings => Growth(readings, isSolved),
                new ParticleFilter
                {
                    Particles = 100,
                    Seed = 1,
                    Proposal = Proposal.Bootstrap,
                }
            );
            return Enumerable
                .Range(1, 12)
                .Select(day => live.Update(1 / (1 + 9 * Math.Exp(-0.8 * day))))
                .ToArray()[^1]
                .States["x"]
                .Mean;
        }

        Assert.Equal(Last(isSolved: false), Last(isSolved: true), 1e-5);
    }

    [Fact]
    public void A_steady_state_keeps_what_is_conserved_and_has_its_gradient()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(), out var k, start: 3);
            Real Pairing(Real[] x) => 1e4 * (k * x[0] * x[0] - x[1]);
            yield return SteadyState(
                [1, 0, 0],
                (_, x) => [-2 * Pairing(x), Pairing(x), 1e-5 * (x[0] - x[2])],
                out var rest
            );
            yield return Observe(Normal(rest[2], 1), 0);
        }

        // The free share solves x + 2 k x² = 1.
        var found = Model().Target().WithGradientAt([3]);
        Assert.Equal(Normal(1.0 / 3, 1).LogDensity(0).Value, found.LogLikelihood, Tolerance);
        Assert.Equal(2.0 / 135, found.Gradient![0], Tolerance);
    }

    [Fact]
    public void A_steady_state_waits_for_a_very_slow_state()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return SteadyState([1, 0], (_, x) => [1e-9 * (2 - x[0]), 1e3 * (x[0] - x[1])], out var rest);
            yield return Observe(Normal(rest[1], 1), 0);
        }

        Assert.Equal(Normal(2, 1).LogDensity(0).Value, new KalmanFilter().Run(Model()).LogLikelihood, Tolerance);
    }

    [Fact]
    public void A_solve_that_fails_says_why()
    {
        static IEnumerable<Checkpoint> Model(bool isSteady)
        {
            yield return isSteady
                ? SteadyState([1, 0], (_, s) => [s[1], -Sin(s[0])], out var x)
                : Ode([1], (_, s) => [s[0] * s[0]], 0, 2, out x);
            yield return Observe(Normal(x[0], 1), 0);
        }

        Assert.Contains(
            "no steady state",
            Assert.Throws<ModelException>(() => new ParticleFilter().Run(Model(true))).Message
        );
        Assert.Contains(
            "grows without bound",
            Assert.Throws<ModelException>(() => new ParticleFilter().Run(Model(false))).Message
        );
    }

    [Fact]
    public void A_fit_steps_back_from_rates_at_which_the_solution_blows_up()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(LogUniform(1e-4, 1e4), out var k);
            Real x = 1;
            for (var day = 1; day <= 8; day++)
            {
                yield return Ode(x, (_, s) => k * s * s, day - 1, day, out x);
                yield return Observe(Normal(x, 0.05), 1 / (1 - 0.1 * day));
            }
        }

        Assert.Equal(1, Model().Target().ValuesAt(Model().Target().Start)[0].Value, 1e-9);
        Assert.Equal(0.1, Model().Fit(seed: 1).Parameters["k"].Value, 1e-6);
    }

    private static IEnumerable<Checkpoint> Growth(IEnumerable<double> readings, bool isSolved)
    {
        yield return Sample(Normal(0.1, 0.01), out var x);
        var day = 0;
        foreach (var reading in readings)
        {
            var mean = x / (x + (1 - x) * Math.Exp(-0.8));
            if (isSolved)
                yield return Ode(x, (_, s) => 0.8 * s * (1 - s), day, day + 1, out mean);
            yield return Sample(Normal(mean, 0.01), out x);
            yield return Observe(Normal(x, 0.05), reading);
            day++;
        }
    }

    /// <summary>The first entry at the end is known as a function of one rate.</summary>
    private sealed record Case(
        double Rate,
        double[] Start,
        Func<Real, Real, Real[], Real[]> Slope,
        double End,
        Func<double, double> Exact
    );
}
