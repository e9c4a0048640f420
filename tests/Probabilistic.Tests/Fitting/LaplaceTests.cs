namespace Probabilistic.Tests;

/// <summary>The Laplace likelihood and its correction, against the Kalman filter and against filters on a fine grid.</summary>
public class LaplaceTests
{
    internal static Target Approximation(IEnumerable<Checkpoint> model) =>
        new Target(new PreparedModel(model, Execution.Auto, new Limits(Limits.DefaultCheckpoints, default))).With(
            new LaplaceSetting(Start: null)
        );

    private static void AssertGradient(IEnumerable<Checkpoint> model) =>
        CompareGradient(model, (_, exact, found, tolerance) => Assert.Equal(exact, found, tolerance));

    internal static void CompareGradient(IEnumerable<Checkpoint> model, Action<string, double, double, double> compare)
    {
        // The mode is found to a millionth of an sd.
        const double Step = 1e-3;

        var target = Approximation(model);
        var gradient = target.WithGradientAt(target.Start).Gradient!;
        double Moved(int index, double by) =>
            target
                .At([.. target.Start.Select((entry, other) => other == index ? entry + by : entry)], default)
                .LogPosterior;
        foreach (var (index, slope) in gradient.Index())
            compare(
                target.Parameters[index],
                (Moved(index, Step) - Moved(index, -Step)) / (2 * Step),
                slope,
                1e-3 * (1 + Math.Abs(slope))
            );
    }

    public static TheoryData<string> LinearForms => ["states", "shocks", "velocity", "crossed", "vector"];

    [Theory, MemberData(nameof(LinearForms))]
    public void It_is_exact_for_a_linear_Gaussian_model(string form)
    {
        var model = Linear(form, Wave(120));
        var laplace = Approximation(model);
        var (exact, found) = (
            laplace.With(laplace: null).WithGradientAt(laplace.Start),
            laplace.WithGradientAt(laplace.Start)
        );
        Assert.True(exact.IsExact);
        Assert.Equal(exact.LogLikelihood, found.LogLikelihood, 1e-8);
        Assert.All(exact.Gradient!.Zip(found.Gradient!), pair => Assert.Equal(pair.First, pair.Second, 1e-6));
        Assert.Equal(
            exact.LogLikelihood,
            laplace.With(new ImportanceSize(16)).At(laplace.Start, RandomStream.FromSeed(1)).LogLikelihood,
            1e-7
        );
    }

    [Fact]
    public void Crossed_effects_fill_little_in_either_order()
    {
        var recording = new PreparedModel(
            Linear("crossed", Wave(1200)),
            Execution.Auto,
            new Limits(Limits.DefaultCheckpoints, default)
        );
        var density = LatentDensity.Of(recording.FirstRecording!, recording).Density!;
        Assert.InRange(density.Pattern.Rows.Length, 1200, 1600);
    }

    [Theory, InlineData("states"), InlineData("shocks")]
    public void A_chain_of_counts_has_its_gradient_and_is_corrected(string form)
    {
        var counts = Counts(60, seed: 1);
        AssertGradient(Trend(counts, form));
        var target = Approximation(Trend(counts, form)).With(new ImportanceSize(64));
        var exact = OnGrid(counts, Even(-6, 6), Normal(0, 1), x => Normal(0.8 * x, 0.5), x => Poisson(Exp(x)));
        MonteCarlo.AssertMean(
            1,
            Enumerable
                .Range(0, 200)
                .Select(run => Math.Exp(target.At(target.Start, RandomStream.FromSeed(run)).LogLikelihood - exact))
        );
    }

    [Fact]
    public void A_long_chain_is_corrected_in_blocks()
    {
        var counts = Counts(20_000, seed: 2);
        var plain = Approximation(Trend(counts, "states"));
        var pilot = plain.WithLaplace(estimator => estimator.Pilot(plain.Space.Start.Values, default));
        var target = plain.With(new ImportanceSize(256, pilot.BlockLength));
        var exact = OnGrid(counts, Even(-6, 6), Normal(0, 1), x => Normal(0.8 * x, 0.5), x => Poisson(Exp(x)));
        var found = new RepeatedEstimate([
            .. Enumerable.Range(0, 12).Select(run => target.At(target.Start, RandomStream.FromSeed(run)).LogLikelihood),
        ]);
        Assert.InRange(pilot.Blocks, 3, 80);
        MonteCarlo.AssertNear(exact, found.Log, found.Error);
        Assert.True(Math.Abs(plain.At(plain.Start, default).LogLikelihood - exact) > 10 * found.Error);
    }

    /// <summary>Expanded in the states, the approximation's error would grow without bound as the steps are halved.</summary>
    [Fact]
    public void A_square_root_diffusion_keeps_its_likelihood_as_its_steps_shrink()
    {
        double[] readings = [.. Wave(15).Select(value => 2 + 0.5 * value)];
        double Of(int substeps, ImportanceSize? size, int seed = 0)
        {
            var target = Approximation(SquareRoot(readings, substeps)).With(size);
            return target.At(target.Start, RandomStream.FromSeed(seed)).LogLikelihood;
        }

        AssertGradient(SquareRoot(readings, 4));
        Assert.Equal(Of(16, null), Of(64, null), 0.1);
        var filter = new ParticleFilter { Particles = 4000 };
        var (gap, error) = MonteCarlo.Mean(
            Enumerable
                .Range(0, 16)
                .Select(seed =>
                    Of(16, new ImportanceSize(1024), seed)
                    - (filter with { Seed = seed }).Run(SquareRoot(readings, 16).Fix(("noise", 0.4))).LogLikelihood
                )
        );
        MonteCarlo.AssertNear(0, gap, error);

        var exact = OnGrid(
            readings,
            [.. Even(0.005, 6)],
            Normal(2, 0.3),
            x => Normal(x + 0.5 * (2 - x), 0.4 * Sqrt(x)),
            x => Normal(x, 0.3)
        );
        var corrected = Approximation(SquareRoot(readings, 1)).With(new ImportanceSize(64));
        MonteCarlo.AssertMean(
            1,
            Enumerable
                .Range(0, 200)
                .Select(run =>
                    Math.Exp(corrected.At(corrected.Start, RandomStream.FromSeed(run)).LogLikelihood - exact)
                )
        );
    }

    [Fact]
    public void Paths_are_drawn_by_their_weights()
    {
        var target = Approximation(OneCount()).With(new ImportanceSize(256));
        double[] grid = [.. Even(-12, 6)];
        double Weight(double x) => Math.Exp(-x * x / 8 - Math.Exp(x));
        double Draw(int run) =>
            target.DrawPath(target.At(target.Start, RandomStream.FromSeed(run)), RandomStream.FromSeed(-run))["x"][0];
        MonteCarlo.AssertMean(grid.Sum(x => x * Weight(x)) / grid.Sum(Weight), Enumerable.Range(1, 2000).Select(Draw));

        static IEnumerable<Checkpoint> OneCount()
        {
            yield return Parameter(HalfNormal(2), out var sd, start: 2);
            yield return Sample(Normal(0, sd), out var x);
            yield return Observe(Poisson(Exp(x)), 0);
        }
    }

    internal static double[] Counts(int length, int seed) =>
        Trend(Missing(length), "states").Fix(("memory", 0.8), ("noise", 0.5)).Simulate(seed)["count"];

    internal static IEnumerable<Checkpoint> Trend(double[] counts, string form)
    {
        yield return Parameter(Uniform(0, 1), out var memory, start: 0.8);
        yield return Parameter(HalfNormal(1), out var noise, start: 0.5);
        yield return Sample(Normal(0, 1), out var x);
        foreach (var count in counts)
        {
            yield return Observe(Poisson(Exp(x)), count);
            yield return Sample(Normal(form == "states" ? memory * x : 0, noise), out var drawn);
            x = form == "states" ? drawn : memory * x + drawn;
        }
    }

    internal static double[] Even(double from, double to) =>
        [.. Enumerable.Range(0, 201).Select(index => double.Lerp(from, to, index / 200.0))];

    internal static double OnGrid(
        double[] readings,
        double[] grid,
        Distribution first,
        Func<double, Distribution> move,
        Func<double, Distribution> sensor
    )
    {
        double[] Masses(Distribution law) =>
            [.. grid.Select(x => (grid[1] - grid[0]) * Math.Exp(law.LogDensity(x).Value))];
        var moves = MathNet
            .Numerics.LinearAlgebra.CreateMatrix.DenseOfColumnArrays(grid.Select(x => Masses(move(x))))
            .ToRowArrays();
        var sensors = readings
            .Distinct()
            .ToDictionary(y => y, y => Array.ConvertAll(grid, x => Math.Exp(sensor(x).LogDensity(y).Value)));
        var (belief, logLikelihood) = (Masses(first), 0.0);
        foreach (var y in readings)
        {
            double[] joint = [.. belief.Zip(sensors[y], (mass, density) => mass * density)];
            var total = joint.Sum();
            logLikelihood += Math.Log(total);
            belief = Array.ConvertAll(moves, row => Statistics.Dot(row, joint) / total);
        }

        return logLikelihood;
    }

    private static double[] Wave(int length) =>
        [.. Enumerable.Range(0, length).Select(t => Math.Sin(0.3 * t) + 0.4 * Math.Cos(7 * t))];

    private static IEnumerable<Checkpoint> SquareRoot(double[] readings, int substeps)
    {
        yield return Parameter(HalfNormal(1), out var noise, start: 0.4);
        yield return Sample(Normal(2, 0.3), out var x);
        foreach (var y in readings)
        {
            yield return Observe(Normal(x, 0.3), y);
            for (var step = 0; step < substeps; step++)
                yield return Sample(Normal(x + 0.5 * (2 - x) / substeps, noise * Sqrt(x / substeps)), out x);
        }
    }

    private static IEnumerable<Checkpoint> Linear(string form, double[] readings)
    {
        yield return Parameter(Uniform(0, 1), out var memory, start: 0.8);
        yield return Parameter(HalfNormal(1), out var noise, start: 0.3);
        yield return Parameter(HalfNormal(1), out var sensor, start: 0.4);
        Real[] rows = [],
            columns = [],
            state = [0, 0];
        if (form == "crossed")
        {
            yield return Sample(Normal(0, noise).Repeated(readings.Length / 6), out rows);
            yield return Sample(Normal(0, memory).Repeated(6), out columns);
        }

        foreach (var (t, y) in readings.Index())
        {
            if (form == "vector")
                yield return Sample(
                    MultivariateNormal(
                        [memory * state[0], state[0] - memory * state[1]],
                        new Real[,]
                        {
                            { 1, memory },
                            { memory, 1 },
                        }.WithSds(noise, 0.2)
                    ),
                    out state
                );
            else if (form != "crossed")
                yield return Sample(Normal(form == "shocks" ? 0 : memory * state[1], noise), out state[1]);

            state[0] = form switch
            {
                "states" => state[1],
                "shocks" or "velocity" => memory * state[0] + state[1],
                "crossed" => rows[t / 6] + columns[t % 6],
                _ => state[0],
            };
            yield return Observe(Normal(form == "vector" ? state[0] + state[1] : state[0], sensor), y);
        }
    }
}
