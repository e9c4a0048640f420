using MathNet.Numerics.LinearAlgebra;

namespace Probabilistic.Tests;

/// <summary>Rival modes, spikes and ridges, and the steering of an automatic fit.</summary>
public class ModeTests
{
    private static readonly double[] Times = [0.5, 1, 2, 3, 4, 6, 8, 12];
    private static readonly double[] Levels = [5.06, 6.79, 7.21, 6.12, 5.24, 3.41, 2.38, 1.01];

    [Theory, InlineData(10.0), InlineData(1.3)]
    public void Mirror_modes_are_listed_and_spanned_and_the_priors_choose_the_leader(double usualVolume)
    {
        // Exchanging the two rates, with the volume times their ratio, gives the same curve.
        var fit = OralDose(usualVolume).Fit(seed: 1);
        var (first, second) = (fit.Modes[0].Values.ToDictionary(), fit.Modes[1].Values.ToDictionary());
        Assert.Equal(2, fit.Modes.Count);
        Assert.Equal(fit.LogLikelihood, fit.Modes[1].LogLikelihood, 1e-6);
        Assert.Equal(first["volume"] * first["elimination"] / first["absorption"], second["volume"], 1e-4);
        Assert.Equal(usualVolume, first["volume"], 0.1 * usualVolume);
        Assert.Contains("Another mode", fit.ToString());

        var profile = fit.Profile("volume");
        Assert.InRange(first["volume"], profile.Lower, profile.Upper);
        Assert.InRange(second["volume"], profile.Lower, profile.Upper);
        Assert.Equal(profile.Values.Order(), profile.Values);

        var file = Path.Combine(Directory.CreateTempSubdirectory().FullName, "dose.fit");
        fit.Save(file);
        Assert.Equal(fit.Modes[1].Values, Fit.Load(file).Modes[1].Values);
    }

    [Theory, InlineData(1, 1.0), InlineData(2, 1.0), InlineData(3, 1e-6), InlineData(4, 1e6)]
    public void A_component_that_collapses_on_one_reading_is_passed_over(int seed, double unit)
    {
        var random = new RandomSequence(RandomStream.FromSeed(3));
        double[] readings = [.. Enumerable.Range(0, 40).Select(index => unit * (index % 2 * 5 + random.Normal()))];
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(), out var low, start: readings[0]);
            yield return Parameter(Flat(), out var high, start: 5 * unit);
            yield return Parameter(Flat(min: 0), out var sdLow, start: (seed == 1 ? 1e-4 : 1) * unit);
            yield return Parameter(Flat(min: 0), out var sdHigh, start: unit);
            foreach (var reading in readings)
                yield return Observe(Mixture((0.5, Normal(low, sdLow)), (0.5, Normal(high, sdHigh))), reading);
        }

        // Each sd is that of twenty readings, whose own sd is 0.16.
        var fit = Model().Fit(seed);
        Assert.Equal(1, fit.Parameters["sdLow"].Value / unit, 0.7);
        Assert.Equal(1, fit.Parameters["sdHigh"].Value / unit, 0.7);
    }

    [Theory, InlineData(10.0), InlineData(1e3), InlineData(1e5)]
    public void Errors_on_a_narrow_ridge_are_those_of_least_squares(double offset)
    {
        double[] covariates = [.. Enumerable.Range(0, 30).Select(index => offset + index / 10.0)];
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(), out var intercept, start: 0);
            yield return Parameter(Flat(), out var slope, start: 1);
            foreach (var (index, covariate) in covariates.Index())
                yield return Observe(
                    Normal(intercept + slope * covariate, 0.5),
                    index + Math.Sin(index * index),
                    name: "y"
                );
        }

        var fit = Model().Fit(seed: 1);
        var design = Matrix<double>.Build.DenseOfRowArrays(covariates.Select(covariate => new[] { 1, covariate }));
        var root = 0.5 * design.QR().R.Inverse();
        Assert.Equal(1, fit.Parameters["intercept"].StandardError / root.Row(0).L2Norm(), 1e-3);
        Assert.Equal(1, fit.Parameters["slope"].StandardError / root.Row(1).L2Norm(), 1e-3);
        Assert.Equal(root.Row(0).Normalize(2) * root.Row(1).Normalize(2), fit.Correlation("intercept", "slope"), 1e-4);
        Assert.Contains("Strong correlations: intercept and slope", fit.ToString());
        Assert.Empty(fit.Warnings);
    }

    [Fact]
    public void A_narrow_ridge_that_bends_is_followed_to_its_end()
    {
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(), out var size, start: -2000);
            yield return Parameter(Flat(), out var shift, start: 50);
            yield return Parameter(Flat(), out var power, start: 0.8);
            for (var at = 7.5; at < 12; at += 0.05)
                yield return Observe(
                    Normal(size * Pow(shift + at, -1 / power), 0.002),
                    -2500 * Math.Pow(47 + at, -1 / 0.93),
                    name: "y"
                );
        }

        Assert.Equal(
            47,
            new TrustRegionFit { Seed = 1 }
                .Run(Model())
                .Parameters["shift"]
                .Value,
            1e-4
        );
    }

    [Theory, InlineData(false), InlineData(true)]
    public void An_approximation_keeps_its_figure_and_errors_where_a_filter_collapses(bool isAutomatic)
    {
        const int Size = 16;
        static IEnumerable<Checkpoint> Ring(double[][] seen)
        {
            yield return Parameter(Uniform(4, 12), out var forcing);
            var x = new Real[Size];
            Real[] Drift(double time, Real[] at) =>
                [
                    .. at.Select(
                        (own, i) =>
                            (at[(i + 1) % Size] - at[(i + Size - 2) % Size]) * at[(i + Size - 1) % Size] - own + forcing
                    ),
                ];
            for (var time = 0; time < seen[0].Length; time++)
            {
                for (var i = 0; i < Size; i++)
                    yield return Sample(time == 0 ? Normal(2.3, 3.6) : Normal(x[i], 0.03), out x[i], name: $"x{i}");
                for (var i = 0; i < Size; i++)
                    yield return Observe(Normal(x[i], 1), seen[i][time], name: $"seen{i}");
                yield return Ode(x, Drift, 0, 0.05, maxStep: 0.05, out x, name: "next");
            }
        }

        var simulated = Ring([.. Enumerable.Range(0, Size).Select(_ => Missing(25))])
            .Fix(("forcing", 8))
            .Simulate(seed: 1);
        var model = Ring([.. Enumerable.Range(0, Size).Select(i => simulated[$"seen{i}"])]);
        var fit = isAutomatic
            ? new AutomaticFit { Seed = 1, Effort = 0.05 }.Run(model.WithoutLaplace())
            : new TrustRegionFit { Variant = KalmanVariant.Extended, Seed = 1 }.Run(model);

        var likelihood = new KalmanFilter { Variant = KalmanVariant.Extended }.Likelihood(model);
        double At(double shift) => likelihood.LogAt(("forcing", fit.Values[0].Value + shift));
        Assert.Equal(At(0), fit.LogLikelihood, 1e-6);
        Assert.Equal(0.01 / Math.Sqrt(2 * At(0) - At(0.01) - At(-0.01)), fit.Parameters["forcing"].StandardError, 1e-3);
        Assert.Contains("approximate", Assert.Single(fit.Warnings));
    }

    [Fact]
    public void A_flat_approximation_gives_no_warning_of_many_modes()
    {
        var fit = Volatility().WithoutLaplace().Fit(seed: 1);
        Assert.DoesNotContain(fit.Warnings, warning => warning.Contains("many modes"));
        Assert.Contains("then evolution strategy", fit.Method);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void An_automatic_fit_resumes_and_splits_to_the_same_bits(bool byLaplace)
    {
        // Long enough to be cancelled on the way.
        var model = byLaplace
            ? LaplaceTests.Trend(LaplaceTests.Counts(20_000, seed: 1), "states")
            : Volatility().WithoutLaplace();
        var automatic = new AutomaticFit
        {
            Seed = 1,
            Effort = 0.1,
            Starts = 2,
            Threads = 1,
        };
        var whole = automatic.Run(model);
        var parts = Enumerable
            .Range(0, 2)
            .Select(start => (automatic with { OnlyStart = start, Threads = 3 }).Run(model));
        Assert.Equal(whole.ToString(), Fit.Merge(parts).ToString());

        // The first save comes after a quarter of a second, or at the end.
        var saving = automatic with
        {
            StateFile = Path.Combine(Directory.CreateTempSubdirectory().FullName, "fit.state"),
        };
        using var cancellation = new CancellationTokenSource();
        using var monitor = new RunMonitor();
        using var subscription = monitor.Subscribe(report =>
        {
            if (report.Done > 0)
                cancellation.Cancel();
        });
        Assert.False((saving with { Monitor = monitor }).Run(model, cancellation.Token).IsComplete);
        for (var run = 0; run < 2; run++)
        {
            var resumed = saving.Run(model);
            Assert.Equal(whole.ToString(), resumed.ToString());
            Assert.Equal(whole.Parameters["memory"].Course, resumed.Parameters["memory"].Course);
        }
    }

    [Fact]
    public void A_search_that_leaves_a_narrow_mode_returns_to_it()
    {
        // Few filters live at the start, so the first draws are as wide as they can be, and all miss the mode.
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Uniform(0, 1), out var place, start: 0.5);
            yield return Sample(Uniform(0, 1), out var offset);
            yield return Factor(
                If(Abs(place - 0.5) < 1e-4, If(offset < 0.005, 0, double.NegativeInfinity), -300 + place + offset)
            );
        }

        var fit = new LikelihoodSearch
        {
            Seed = 1,
            Iterations = 6,
            Effort = 1e-5,
        }.Run(Model());
        Assert.Equal(0.5, fit.Values[0].Value, 1e-4);
    }

    private static IEnumerable<Checkpoint> OralDose(double usualVolume)
    {
        yield return Parameter(LogNormal(0, 1), out var absorption);
        yield return Parameter(LogNormal(0, 1), out var elimination, start: 0.5);
        yield return Parameter(LogNormal(Math.Log(usualVolume), 1), out var volume, start: 4);
        var scale = 100 / volume * absorption / (absorption - elimination);
        foreach (var (time, level) in Times.Zip(Levels))
            yield return Observe(Normal(scale * (Exp(-elimination * time) - Exp(-absorption * time)), 0.1), level);
    }

    private static IEnumerable<Checkpoint> Volatility()
    {
        yield return Parameter(Uniform(0, 1), out var memory);
        Real level = 0;
        for (var time = 0; time < 60; time++)
        {
            yield return Sample(Normal(memory * level, 0.5), out level);
            yield return Observe(
                Normal(0, Exp(level / 2)),
                Math.Exp(Math.Sin(time / 6.0)) * Math.Sin(time * time + 1),
                name: "y"
            );
        }
    }
}
