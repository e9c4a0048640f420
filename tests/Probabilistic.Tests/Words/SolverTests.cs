namespace Probabilistic.Tests;

public class SolverTests
{
    private static IEnumerable<Checkpoint> Robertson(double[] times, int stepsEach)
    {
        static Real[] Slope(Real t, Real[] y) =>
            [-0.04 * y[0] + 1e4 * y[1] * y[2], 0.04 * y[0] - 1e4 * y[1] * y[2] - 3e7 * y[1] * y[1], 3e7 * y[1] * y[1]];
        Real[] y = [1, 0, 0];
        foreach (var (from, to) in times.Prepend(0).Zip(times))
            yield return Ode(y, Slope, from, to, new OdeSolver((to - from) / stepsEach) { IsStiff = true }, out y);
    }

    /// <summary>The reference is from SciPy's Radau method at a relative tolerance of 10⁻¹².</summary>
    [Theory]
    [InlineData(-6, 100, 1), InlineData(-6, 10, 10), InlineData(0, 1, 200)]
    public void Robertsons_kinetics_match_a_reference_in_a_thousand_steps(int firstDecade, int perDecade, int stepsEach)
    {
        double[][] reference =
        [
            [0.96646, 3.07463e-05, 0.0335095],
            [0.84137, 1.62339e-05, 0.158614],
            [0.617235, 6.15359e-06, 0.382759],
            [0.336875, 2.0137e-06, 0.663123],
            [0.1073, 4.80017e-07, 0.892699],
        ];
        var count = (4 - firstDecade) * perDecade + (firstDecade == 0 ? 1 : 0);
        double[] times =
        [
            .. Enumerable.Range(1, count).Select(index => Math.Pow(10, 4 + (index - count) / (double)perDecade)),
        ];
        Assert.Equal(1000, times.Length * stepsEach);
        var path = Robertson(times, stepsEach).Simulate();
        foreach (var (decade, exact) in reference.Index())
            for (var entry = 0; entry < 3; entry++)
                Assert.Equal(1, path[$"y[{entry}]"][^(1 + (4 - decade) * perDecade)] / exact[entry], 0.01);
    }

    [Fact]
    public void A_stiff_linear_sde_keeps_its_exact_filter_and_its_gradient()
    {
        static IEnumerable<Checkpoint> Model(bool isExact)
        {
            yield return Parameter(Flat(min: 0), out var rate);
            var drift = RealMatrix.OfRows([-rate, 0], [1e6, -1e6]);
            var motion = new LinearSde(drift, RealMatrix.Diagonal(0.5, 0));
            var solver = new OdeSolver(0.05) { IsStiff = true };
            Real[] x = [1, 0];
            foreach (var (t, y) in new[] { 0.4, 0.6, -0.1 }.Index())
            {
                yield return isExact
                    ? Sample(motion.After(x, 1), out x)
                    : Sde(x, (_, at) => drift * at, (_, _) => [0.5, 0], t, t + 1, solver, out x);
                yield return Observe(Normal(x[1], 0.2), y);
            }
        }

        double LogAt(bool isExact) => new KalmanFilter().Likelihood(Model(isExact)).LogAt(("rate", 0.7));
        Assert.Equal(LogAt(isExact: true), LogAt(isExact: false), 2e-3);
        Slopes.AssertExactGradient(Model(isExact: false), 0.7);
    }

    [Fact]
    public void The_split_step_fits_an_oscillators_damping_where_Eulers_does_not()
    {
        static IEnumerable<Checkpoint> Model(double[] readings, string method)
        {
            yield return FixedSteps();
            yield return Parameter(Flat(min: 0), out var damping, start: 0.2);
            var drift = RealMatrix.OfRows([0, 1], [-1, -damping]);
            var motion = new LinearSde(drift, RealMatrix.Diagonal(0, 0.3));
            Real[] x = [1, 0];
            foreach (var (t, y) in readings.Index())
            {
                yield return method switch
                {
                    "exact" => Sample(motion.After(x, 1), out x),
                    "split" => Sde(x, (_, at) => drift * at, (_, _) => [0, 0.3], t, t + 1, new OdeSolver(0.25), out x),
                    _ => Sde(x, (_, at) => drift * at, (_, _) => [0, 0.3], t, t + 1, maxStep: 0.1, out x),
                };
                yield return Observe(Normal(x[0], 0.05), y);
            }
        }

        var readings = Model(Missing(300), "exact").Fix(("damping", 0.14)).Simulate(seed: 1)["y"];
        double Damping(string method) => Model(readings, method).Fit(seed: 1).Parameters["damping"].Value;
        Assert.Equal(1, Damping("split") / Damping("exact"), 0.01);
        Assert.InRange(Damping("Euler") / Damping("exact"), 1.5, 2.2);
    }

    [Theory]
    [InlineData(2.37, false), InlineData(2, false), InlineData(-1, false), InlineData(2.37, true)]
    public void A_breakpoint_that_is_a_parameter_cuts_its_step(double onset, bool isStiff)
    {
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(), out var start, start: 1);
            var solver = new OdeSolver(isStiff ? 0.02 : 0.125)
            {
                IsStiff = isStiff,
                Breakpoints = [start + 1.51, 2.4, start],
            };
            Real Slope(Real t, Real x) => If(t >= start & t < start + 1.51, 1, 0) - x;
            yield return Ode(0, Slope, 0, 5, solver, out var last);
            yield return Observe(Normal(last, 1), 1);
        }

        var exact = Math.Exp(onset + 1.51 - 5) - Math.Exp(Math.Max(onset, 0) - 5);
        Assert.Equal(1, Model().Fix(("start", onset)).Simulate(seed: 1)["last"][0] / exact, 1e-4);
        Assert.Equal(
            Normal(exact, 1).LogDensity(1).Value,
            new KalmanFilter().Likelihood(Model()).LogAt(("start", onset)),
            1e-4
        );
        Slopes.AssertExactGradient(Model(), onset);
    }
}
