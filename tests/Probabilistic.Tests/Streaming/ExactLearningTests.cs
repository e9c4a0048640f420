using System.Globalization;
using Xunit.Abstractions;
using static Probabilistic.Tests.LiveParameterTests;

namespace Probabilistic.Tests;

public sealed class ExactLearningTests(ITestOutputHelper output)
{
    private static readonly KalmanFilter Kalman = new() { Seed = 1 };

    /// <summary>
    /// Simulation-based calibration (Talts and others 2018), and each run against its exact posterior. The variable
    /// PROBABILISTIC_CALIBRATION gives other sizes, as "readings x runs" with commas between them.
    /// </summary>
    [Fact]
    public void The_truth_has_a_uniform_rank_in_what_is_learnt()
    {
        var sizes = Environment.GetEnvironmentVariable("PROBABILISTIC_CALIBRATION") ?? "100x60,1000x10";
        foreach (var size in sizes.Split(',').Select(size => size.Split('x')))
            Calibrate(
                int.Parse(size[0], CultureInfo.InvariantCulture),
                int.Parse(size[1], CultureInfo.InvariantCulture)
            );
    }

    [Fact]
    public void The_particles_grow_with_the_record_and_the_posterior_stays_exact()
    {
        var y = Simulated(120, seed: 1);
        var (mean, sd) = Exact(y);
        StateEstimate Learnt(int seed)
        {
            var stream = new Learner(Lag, new ParticleFilter { Particles = 8, Seed = seed }, points: 50);
            var last = stream.Follow(y);
            Assert.InRange(stream.Saved.Filters[0]!.Smc!.LogWeights.Length, 40, 1500);
            return last.Parameters["gain"];
        }

        StateEstimate[] runs = [.. Enumerable.Range(0, 16).Select(Learnt)];
        MonteCarlo.AssertMean(mean, runs.Select(run => run.Mean));
        MonteCarlo.AssertMean(sd * sd, runs.Select(run => Math.Pow(run.Mean - mean, 2) + run.Sd * run.Sd));
    }

    [Theory, InlineData(false), InlineData(true)]
    public void A_learner_is_restored_with_its_grown_particles_and_its_wild_readings(bool isHeld)
    {
        var y = Simulated(120, seed: 1);
        Array.Fill(y, -999, 30, 6);
        var filter = new ParticleFilter { Particles = 3, Seed = 1 };
        var live = new Learner(Lag, filter, points: 20);
        var then = live.Follow(y[..60]);
        var saved = live.Saved;
        live.Restore(isHeld ? saved with { IsHeld = true, LogLikelihoods = [] } : saved);
        var last = live.Follow(y[60..]);

        Assert.True(saved.Filters[0]!.Smc!.LogWeights.Length > 3);
        Assert.True(last.LogLikelihood < then.LogLikelihood - 60);
        if (isHeld)
            Assert.Equal(then.Parameters["gain"].Mean, last.Parameters["gain"].Mean, 1e-12);
        else
            Assert.Equal(
                LiveFileTests.Bits([new Learner(Lag, filter, points: 20).Follow(y)]),
                LiveFileTests.Bits([last])
            );
    }

    [Fact]
    public void A_rate_of_which_no_event_is_seen_has_its_conjugate_posterior()
    {
        static IEnumerable<Checkpoint> Failures(IEnumerable<double> counts)
        {
            yield return Parameter(Gamma(1, 1), out var rate);
            foreach (var count in counts)
                yield return Observe(Poisson(rate), count);
        }

        // A rare event is far from its prediction, but is not wild.
        double[] counts = [.. new double[997], 1, 0];
        var runs = Runs(Failures, counts);
        MonteCarlo.AssertMean(2e-3, runs.Select(run => run.Parameters["rate"].Mean));
        MonteCarlo.AssertMean(1e-6, runs.Select(run => Math.Exp(run.LogLikelihood)));
        Assert.All(runs, run => Assert.Empty(run.Warnings));
    }

    [Fact]
    public void A_reading_that_rules_out_every_value_is_learnt_from_the_tails()
    {
        static IEnumerable<Checkpoint> Below(IEnumerable<double> readings)
        {
            yield return Parameter(Uniform(0, 10), out var top);
            foreach (var y in readings)
                yield return Observe(Uniform(0, top), y);
        }

        // The posterior is a Pareto distribution above the largest, which is seven of its sds beyond the others.
        double[] y = [.. Enumerable.Repeat(1.0, 99), 1.07];
        MonteCarlo.AssertMean(1.07 * 99 / 98, Runs(Below, y).Select(run => run.Parameters["top"].Mean));
    }

    [Fact]
    public void Both_peaks_of_a_posterior_are_kept()
    {
        static IEnumerable<Checkpoint> Square(IEnumerable<double> readings)
        {
            yield return Parameter(Normal(0, 2), out var root);
            yield return Track(Abs(root), name: "size");
            foreach (var y in readings)
                yield return Observe(Normal(root * root, 1), y);
        }

        var runs = Runs(Square, [.. Enumerable.Repeat(4.0, 225)]);
        MonteCarlo.AssertMean(0, runs.Select(run => run.Parameters["root"].Mean));
        MonteCarlo.AssertMean(
            4,
            runs.Select(run => Math.Pow(run.Parameters["root"].Sd, 2) + Math.Pow(run.Parameters["root"].Mean, 2)),
            1e-3
        );
        MonteCarlo.AssertMean(1.0 / 60, runs.Select(run => run.States["size"].Sd));
    }

    [Theory, InlineData(0, 1), InlineData(20, 1), InlineData(20, 4), InlineData(250, 1)]
    public void Wild_readings_are_missing_ones_early_and_late(int first, int count)
    {
        var (wild, gaps) = (Simulated(300, seed: 1), Simulated(300, seed: 1));
        Array.Fill(wild, -999, first, count);
        Array.Fill(gaps, double.NaN, first, count);
        var last = new LiveFilter<double>(Lag, Kalman) { Points = 50 }.Follow(wild)[^1];
        var clean = new LiveFilter<double>(Lag, Kalman) { Points = 50 }.Follow(gaps)[^1];

        Assert.Contains($"{count} in all, the latest at {first + count - 1}.", Assert.Single(last.Warnings));
        Assert.Equal(clean.Parameters["gain"].Mean, last.Parameters["gain"].Mean, 1e-9);
        Assert.Equal(clean.LogLikelihood, last.LogLikelihood, 1e-9);
    }

    [Fact]
    public void The_states_follow_a_long_run_of_wild_readings_and_the_parameters_do_not()
    {
        var (wild, gaps) = (Simulated(400, seed: 1), Simulated(400, seed: 1));
        Array.Fill(wild, -999, 100, 20);
        Array.Fill(gaps, double.NaN, 100, 20);
        var estimates = new LiveFilter<double>(Lag, Kalman).Follow(wild);
        var (mean, sd) = Exact(gaps);

        Assert.InRange(estimates[119].States["x"].Mean, -999, -500);
        Assert.Equal(mean, estimates[^1].Parameters["gain"].Mean, sd);
    }

    [Fact]
    public void Readings_that_all_contradict_the_prior_are_learnt_from()
    {
        static IEnumerable<Checkpoint> Level(IEnumerable<double> readings)
        {
            yield return Parameter(Normal(0, 1), out var level);
            foreach (var y in readings)
                yield return Observe(Normal(level, 1), y);
        }

        var runs = Runs(Level, [.. Enumerable.Repeat(20.0, 19)]);
        MonteCarlo.AssertMean(19, runs.Select(run => run.Parameters["level"].Mean));
        Assert.All(runs, run => Assert.Empty(run.Warnings));
    }

    [Fact]
    public void Past_the_limit_of_work_the_values_are_held_and_the_record_is_dropped()
    {
        var y = Simulated(5000, seed: 1);
        var stream = new Learner(Lag, Kalman, points: 10, new LearningLimits(Work: 3e6));
        var before = stream.Follow(y[..100]);
        var held = stream.Follow(y[100..4500]);
        var last = stream.Follow(y[4500..]);

        Assert.Empty(before.Warnings);
        Assert.Contains("are held", Assert.Single(last.Warnings));
        Assert.Equal(held.Parameters["gain"].Mean, last.Parameters["gain"].Mean, 1e-12);
        Assert.False(stream.Readings.IsWhole);
    }

    [Fact]
    public void A_fit_near_a_bound_gives_a_normal_that_is_cut_there()
    {
        static IEnumerable<Checkpoint> Positive(IEnumerable<double> readings)
        {
            yield return Parameter(Flat(min: 0), out var level);
            foreach (var y in readings)
                yield return Observe(Normal(level, 1), y);
        }

        // The likelihood is that of 0.2 ± 0.5, so the cut is 0.4 sds below its peak.
        var fit = Positive([1.2, -0.8, 0.7, -0.3]).Fit(seed: 1);
        var normal = new MathNet.Numerics.Distributions.Normal();
        var mean = 0.2 + 0.5 * normal.Density(0.4) / normal.CumulativeDistribution(0.4);
        double Predicted(int seed) =>
            new LiveFilter<double>(Positive, Kalman with { Seed = seed }, fit).Update(0).Predictions[0].Mean;

        MonteCarlo.AssertMean(mean, Enumerable.Range(0, 20).Select(Predicted));
    }

    private static FilterEstimate[] Runs(Func<IEnumerable<double>, IEnumerable<Checkpoint>> model, double[] readings) =>
        [
            .. Enumerable
                .Range(0, 12)
                .Select(seed => new Learner(model, Kalman with { Seed = seed }, points: 100).Follow(readings)),
        ];

    /// <summary>The posterior of the lag's gain, by a textbook Kalman filter on a grid that closes in on it.</summary>
    private static (double Mean, double Sd) Exact(double[] y)
    {
        double LogLikelihood(double gain)
        {
            var (mean, variance, sum) = (0.0, 0.0, 0.0);
            foreach (var reading in y)
            {
                (mean, variance) = (gain * mean, gain * gain * variance + 1);
                if (double.IsNaN(reading))
                    continue;
                var (surprise, spread) = (reading - mean, variance + 1);
                sum -= 0.5 * (surprise * surprise / spread + Math.Log(spread));
                (mean, variance) = (mean + variance / spread * surprise, variance / spread);
            }

            return sum;
        }

        const int Cells = 60;
        var (low, high, centre, sd) = (0.0, 1.0, 0.0, 0.0);
        for (var round = 0; round < 3; round++)
        {
            var cell = (high - low) / Cells;
            double[] grid = [.. Enumerable.Range(0, Cells).Select(index => low + (index + 0.5) * cell)];
            var logs = Array.ConvertAll(grid, LogLikelihood);
            var heights = Array.ConvertAll(logs, log => Math.Exp(log - logs.Max()));
            centre = grid.Zip(heights, (gain, height) => gain * height).Sum() / heights.Sum();
            sd = Math.Sqrt(
                grid.Zip(heights, (gain, height) => Math.Pow(gain - centre, 2) * height).Sum() / heights.Sum()
            );
            (low, high) = (Math.Max(0, centre - 8 * sd - cell), Math.Min(1, centre + 8 * sd + cell));
        }

        return (centre, sd);
    }

    private void Calibrate(int length, int runs)
    {
        const int Points = 50;
        var random = new Random(length);
        var began = Environment.CpuUsage.TotalTime;
        List<(double Rank, double Error, double Spread, double Passes)> found = [];
        for (var seed = 0; seed < runs; seed++)
        {
            var truth = random.NextDouble();
            double[] y = [.. Lag(new double[length].Select(_ => double.NaN)).Fix(("gain", truth)).Simulate(seed)["y"]];
            var stream = new Learner(Lag, Kalman with { Seed = seed }, Points);
            var learnt = stream.Follow(y).Parameters["gain"];
            var saved = stream.Saved;
            var rank = saved
                .Free.Zip(saved.Weights)
                .Sum(value => value.First[0] < Math.Log(truth / (1 - truth)) ? value.Second : 0);
            var (mean, sd) = Exact(y);
            var error = (learnt.Mean - mean) / sd;
            found.Add(
                (rank, error, error * error + Math.Pow(learnt.Sd / sd, 2), saved.Work / (50.0 * Points * length))
            );
        }

        var time = (Environment.CpuUsage.TotalTime - began).TotalMicroseconds / length / runs;
        var gap =
            found.Select(run => run.Rank).Order().Select((rank, index) => Math.Abs(rank - (index + 0.5) / runs)).Max()
            + 0.5 / runs;
        output.WriteLine(
            $"{length} readings, {runs} runs: Kolmogorov distance {gap:F3}, "
                + $"error {MonteCarlo.Mean(found.Select(run => run.Error))}, rms {Math.Sqrt(found.Average(run => run.Error * run.Error)):F3}, "
                + $"second moment {MonteCarlo.Mean(found.Select(run => run.Spread))}, "
                + $"{found.Average(run => run.Passes):F1} passes, {time:F0} µs a reading"
        );

        // A right sampler has so large a distance once in a thousand.
        Assert.InRange(gap, 0, 1.95 / Math.Sqrt(runs));
        MonteCarlo.AssertMean(0, found.Select(run => run.Error));
        MonteCarlo.AssertMean(1, found.Select(run => run.Spread));
    }

    /// <summary>A learning stream whose insides can be seen.</summary>
    private sealed class Learner(
        Func<IEnumerable<double>, IEnumerable<Checkpoint>> model,
        Algorithm<FilterResult> filter,
        int points,
        LearningLimits? limits = null
    )
    {
        private readonly Summariser summariser = new([]);
        private LearningStream? stream;

        public LiveReadings<double> Readings { get; } = new();

        public SavedLearning Saved => (SavedLearning)stream!.Save();

        public FilterEstimate Follow(double[] readings) => readings.Select(Take).Aggregate((_, latest) => latest);

        public void Restore(SavedLearning saved)
        {
            stream = Readings.AsOf(1, NewStream);
            stream.Restore(saved);
        }

        private LearningStream NewStream() =>
            new(new StreamSetting(filter.Begin(model(Readings), default), filter, Readings), points, limits ?? new());

        private FilterEstimate Take(double reading)
        {
            Readings.Add(reading);
            stream ??= NewStream();
            return new FilterEstimate(Readings.Count - 1, 0, stream.Execution, stream.Take(summariser), []);
        }
    }
}
