using MathNet.Numerics.Interpolation;
using Probabilistic.Examples;

namespace Probabilistic.Tests;

public class TableTests
{
    private static readonly double[] Points = [.. Enumerable.Range(0, 12).Select(index => index + 0.1 * index * index)];
    private static readonly double[] Values = [.. Points.Select(Math.Sin)];
    private static readonly double[] Places = [.. Points, .. Enumerable.Range(0, 50).Select(index => 0.461 * index)];

    private static void AssertMatches(Func<double, double> exact, Func<Real, Real> table, Execution execution) =>
        Assert.All(Places.Zip(Evaluated.Of(x => table(x[0]), execution, Places)), pair =>
            Assert.Equal(exact(pair.First), pair.Second, 1e-12)
        );

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void Tables_match_other_interpolations(Execution execution)
    {
        AssertMatches(
            StepInterpolation.Interpolate(Points, Values).Interpolate,
            LookupTable.Held(Points, Values).At,
            execution
        );
        AssertMatches(
            LinearSpline.Interpolate(Points, Values).Interpolate,
            LookupTable.Linear(Points, Values).At,
            execution
        );
        AssertMatches(
            CubicSpline.InterpolateNatural(Points, Values).Interpolate,
            LookupTable.Smooth(Points, Values).At,
            execution
        );
        AssertMatches(x => Math.Clamp(x, 2, 5) * 3, LookupTable.Smooth([2, 5], [6, 15]).Clamped().At, execution);

        double[] coefficients = [1, -2, 0.5, 4, 3];
        static double Bump(double distance) =>
            (Math.Pow(Math.Max(2 - distance, 0), 3) - 4 * Math.Pow(Math.Max(1 - distance, 0), 3)) / 6;
        double Periodic(double x) =>
            coefficients.Select((each, k) => each * Bump(Math.Abs(Math.IEEERemainder((x - 9) / 1.4 - k, 5)))).Sum();
        AssertMatches(Periodic, x => LookupTable.PeriodicSpline(7, coefficients).At(x - 9), execution);

        var grid = new double[Points.Length, 3];
        double[] columns = [-1, 0.5, 1];
        for (var row = 0; row < Points.Length; row++)
        for (var column = 0; column < 3; column++)
            grid[row, column] = Values[row] * Math.Abs(columns[column] - 0.5) + column;
        var map = LookupTable2D.Linear(Points, columns, grid);
        double Separable(double x) =>
            LinearSpline.Interpolate(Points, Values).Interpolate(x) * Math.Abs(Math.Cos(x) - 0.5)
            + LinearSpline.Interpolate(columns, [0, 1, 2]).Interpolate(Math.Cos(x));
        AssertMatches(Separable, x => map.At(x, Cos(x)), execution);
        AssertMatches(x => Values[(int)(x / 2)], x => Values.At(Floor(x / 2)), execution);
        AssertMatches(x => x < 5 ? x : 7, x => new Real[] { x, 7 }.At(If(x < 5, 0, 1)), execution);
    }

    [Fact]
    public void A_held_input_is_read_on_the_side_of_each_step_however_the_times_round()
    {
        double[] times = [.. Enumerable.Range(0, 31).Select(index => index / 10.0)];
        var input = LookupTable.Held(times, [.. Enumerable.Range(0, 30).Select(index => (double)index)]);
        Assert.All(Enumerable.Range(0, 30), index => Assert.Equal(index, input.At(index * 0.1).Value));
        IEnumerable<Checkpoint> Model()
        {
            yield return Ode(0, (t, _) => input.At(t), 0, 3, maxStep: 0.1, out var sum);
        }

        Assert.Equal(43.5, Model().Simulate()["sum"][0], 1e-12);
    }

    [Fact]
    public void A_delay_and_a_tables_values_can_be_parameters()
    {
        var input = LookupTable.Smooth(Points, Values);
        IEnumerable<Checkpoint> Model(double[] readings)
        {
            yield return Parameter(Uniform(0, 3), out var delay, start: 0.5);
            yield return Parameter(Flat(), out var top, start: 1);
            var curve = LookupTable.Linear([-2, 0, 2], [-1, 0, top]);
            for (var t = 0; t < readings.Length; t++)
                yield return Observe(Normal(curve.At(input.At(3 + 0.5 * t - delay)), 0.01), readings[t], name: "y");
        }

        var readings = Model(Missing(30)).Fix(("delay", 1.3), ("top", 3)).Simulate(noise: false)["y"];
        var fit = Model(readings).Fit(seed: 1);
        Assert.Equal(1.3, fit.Parameters["delay"].Value, 1e-4);
        Assert.Equal(3, fit.Parameters["top"].Value, 1e-4);
        Slopes.AssertExactGradient(Model(readings), 1.1, 2);
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void Reading_outside_gives_the_range_unless_that_side_is_not_chosen(Execution execution)
    {
        var table = LookupTable.Linear(Points, Values);
        var map = LookupTable2D.Linear([0, 7], [-50, 50], new double[2, 2]);
        static IEnumerable<Checkpoint> Model(Func<Real, Real> read)
        {
            yield return Sample(Normal(0, 3), out var x);
            yield return Observe(Normal(read(x), 1), 0);
        }

        var filter = new ParticleFilter { Seed = 1, Execution = execution };
        string Failure(Func<Real, Real> read) => Assert.Throws<ModelException>(() => filter.Run(Model(read))).Message;
        Assert.Contains("0 to 23.1", Failure(table.At));
        Assert.Contains("0 to 23.1", Failure(x => Exp(2 * table.At(x)) + Max(x, table.At(x))));
        Assert.Contains("0 to 23.1", Failure(x => Max(Sqrt(Abs(table.At(x))), 0)));
        Assert.Contains("0 to 1.", Failure(LookupTable.Held([0, 1], [1, 2]).At));
        Assert.Contains("0 to 7", Failure(x => map.At(x, x)));
        Assert.Contains("0 to 11", Failure(x => Values.At(Round(x))));
        Assert.Contains("at 24, outside its range, 0 to 23.1", Failure(_ => table.At(24)));
        Assert.Equal(
            filter.Run(Model(table.Clamped().At)).LogLikelihood,
            filter.Run(Model(x => If(x > 0, table.At(x), 0))).LogLikelihood,
            1e-12
        );
    }

    [Fact]
    public void Bad_tables_are_refused()
    {
        Assert.Contains(
            "Point 2",
            Assert.Throws<ArgumentException>(() => LookupTable.Linear([0, 1, 1], [1, 2, 3])).Message
        );
        Assert.Contains(
            "Value 1",
            Assert.Throws<ArgumentException>(() => LookupTable.Held([0, 1], [1, double.NaN])).Message
        );
        Assert.Contains(
            "3 values",
            Assert.Throws<ArgumentException>(() => LookupTable.Smooth([0, 1], [1, 2, 3])).Message
        );
        Assert.Contains(
            "3 × 2",
            Assert.Throws<ArgumentException>(() => LookupTable2D.Linear([0, 1], [0, 1], new double[3, 2])).Message
        );
    }

    [Fact]
    public void An_array_that_the_model_changes_is_read_as_it_was_and_equal_tables_share_a_shape()
    {
        static IEnumerable<Checkpoint> Model(double growth)
        {
            double[] means = [.. Values];
            for (var t = 0; t < 20; t++)
            {
                yield return Sample(DiscreteUniform(0, 11), out var regime);
                yield return Observe(Normal(means.At(regime), 1), 0);
                means[3] += growth;
            }
        }

        var filter = new ParticleFilter { Seed = 1, Execution = Execution.Columns };
        var onCoroutines = (filter with { Execution = Execution.Coroutines }).Run(Model(1));
        Assert.Equal(onCoroutines.LogLikelihood, filter.Run(Model(1)).LogLikelihood, 1e-9);
        Assert.InRange(filter.Begin(Model(0), default).Model.TakeRecording()!.Shapes.Count, 1, 3);
    }

    [Fact]
    public void A_walker_is_found_on_a_map_on_columns()
    {
        var terrain = TerrainModel.Invented();
        var truth = terrain.Simulated(seed: 1);
        var filter = new ParticleFilter
        {
            Particles = 10_000,
            Seed = 2,
            Execution = Execution.Columns,
        };
        var x = filter.Run(terrain.Walk(truth["height"])).States["x"];
        MonteCarlo.AssertNear(truth["x"][^1], x.Mean[^1], x.Sd[^1]);
        Assert.InRange(x.Sd[^1], 0, 15);
    }
}
