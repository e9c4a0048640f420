namespace Probabilistic.Tests;

/// <summary>Fits that look converged to their own search, and standard errors that a curvature gets wrong.</summary>
public class VerificationTests
{
    [Theory]
    [InlineData(1), InlineData(2), InlineData(3)]
    public void The_rates_beside_a_free_change_time_have_the_errors_of_their_own_counts(int seed)
    {
        double[] counts = [3, 1, 4, 2, 2, 5, 3, 3, 1, 4, 2, 3, 8, 6, 9, 5, 7, 10, 6, 7];
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Uniform(0, 20), out var change);
            yield return Parameter(Gamma(2, 3), out var before);
            yield return Parameter(Gamma(2, 3), out var after);
            foreach (var (t, count) in counts.Index())
                yield return Observe(Poisson(If(change > t, before, after)), count);
        }

        var fit = Model().Fit(seed);
        Assert.Equal(Math.Sqrt(counts[..12].Sum()) / 12, fit.Parameters["before"].StandardError, 0.01);
        Assert.Equal(Math.Sqrt(counts[12..].Sum()) / 8, fit.Parameters["after"].StandardError, 0.01);
        Assert.Equal(double.NaN, fit.Parameters["change"].StandardError);
        Assert.Contains("change = ", Assert.Single(fit.Warnings));
    }

    [Theory, InlineData(1e3), InlineData(1e-4)]
    public void A_plateau_is_not_taken_for_a_peak(double unit)
    {
        double[] flow = [.. Cases.NileFlow.Take(60).Select(value => unit * value)];
        var exact = Level(flow, unit, isLinear: true).Fit(seed: 1);
        var found = Level(flow, unit, isLinear: false).Fit(seed: 1);
        var likelihood = new KalmanFilter().Likelihood(Level(flow, unit, isLinear: true));
        Assert.Equal(exact.LogLikelihood, likelihood.LogAt(found.Values), 0.1);
    }

    [Fact]
    public void A_filter_that_has_lost_a_chaotic_state_does_not_judge_the_extended_fit()
    {
        static IEnumerable<Checkpoint> Map(double[] readings)
        {
            yield return Parameter(Uniform(2, 4), out var rate);
            yield return Parameter(HalfNormal(0.1), out var sd);
            yield return Sample(Normal(0.4, 0.1), out var x, name: "first");
            foreach (var reading in readings)
            {
                yield return Sample(Normal(rate * x * (1 - x), 0.002), out x);
                yield return Observe(Normal(x, sd), reading);
            }
        }

        var fit = Map(Map(Missing(200)).Fix(("rate", 3.8), ("sd", 0.02)).Simulate(seed: 1)["reading"]).Fit(seed: 1);
        Assert.Equal(3.8, fit.Parameters["rate"].Value, 4 * fit.Parameters["rate"].StandardError);
        Assert.Equal(0.02, fit.Parameters["sd"].Value, 4 * 0.02 / Math.Sqrt(400));
    }

    [Fact]
    public void A_named_method_that_stays_on_a_plateau_is_warned_of()
    {
        double[] flow = [.. Cases.NileFlow.Select(value => 1e3 * value)];
        var fit = new Psaem { Iterations = 30, Seed = 1 }.Run(Level(flow, 1e3, isLinear: false));
        Assert.Contains(fit.Warnings, warning => warning.Contains("not converged") && warning.Contains("model.Fit()"));
        Assert.All(fit.Parameters.Values, parameter => Assert.Equal(double.NaN, parameter.StandardError));
    }

    [Fact]
    public void A_change_time_is_found_on_its_staircase()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Uniform(0, 12), out var switched, start: 3);
            Real heat = 0;
            for (var hour = 1; hour <= 12; hour++)
            {
                yield return Ode(
                    heat,
                    (time, _) => If(time < switched, 2, -1),
                    hour - 1,
                    hour,
                    maxStep: 0.05,
                    out heat
                );
                yield return Observe(Normal(heat, 0.3), hour < 7.4 ? 2 * hour : 2 * 7.4 - (hour - 7.4), name: "heat");
            }
        }

        // Five readings each move by 3 for a unit of time.
        var error = 0.3 / (3 * Math.Sqrt(5));
        var found = Model().Fit(seed: 1).Parameters["switched"];
        Assert.Equal(7.4, found.Value, 0.025);
        Assert.True(double.IsNaN(found.StandardError) || Math.Abs(found.StandardError / error - 1) < 0.25);
    }

    [Fact]
    public void A_kink_gives_no_tiny_standard_error()
    {
        // The median of Laplace readings has a standard error of the scale over the root of their number.
        double[] readings =
        [
            .. Enumerable
                .Range(0, 201)
                .Select(rank => (rank - 100) / 100.5)
                .Select(share => 5 - Math.Sign(share) * Math.Log(1 - Math.Abs(share))),
        ];
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(), out var center, start: 1);
            foreach (var reading in readings)
                yield return Factor(-Abs(reading - center));
        }

        var found = Model().Fit(seed: 1).Parameters["center"];
        Assert.Equal(5, found.Value, 0.01);
        Assert.Equal(1 / Math.Sqrt(201), found.StandardError, 0.25 / Math.Sqrt(201));
    }

    [Fact]
    public void An_estimate_at_the_edge_of_a_support_has_no_standard_error()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(min: 0), out var most, start: 20);
            foreach (var reading in (double[])[2, 7, 4, 6, 1])
                yield return Observe(Uniform(0, most), reading);
        }

        var fit = Model().Fit(seed: 1);
        Assert.Equal(7, fit.Parameters["most"].Value, 0.02);
        Assert.Equal(double.NaN, fit.Parameters["most"].StandardError);
        Assert.Contains("drops abruptly", Assert.Single(fit.Warnings));
    }

    [Fact]
    public void A_process_sd_of_zero_is_on_its_bound()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(HalfNormal(1), out var sd);
            yield return Sample(Normal(3, 1), out var level);
            for (var week = 0; week < 16; week++)
            {
                yield return Sample(Normal(level, sd), out level);
                yield return Observe(Poisson(Exp(level)), week % 2 == 0 ? 19 : 22, name: "count");
            }
        }

        var fit = Model().Fit(seed: 1);
        Assert.InRange(fit.Parameters["sd"].Value, 0, 0.02);
        Assert.Equal(double.NaN, fit.Parameters["sd"].StandardError);
        Assert.Contains("on a bound", Assert.Single(fit.Warnings));
    }

    [Fact]
    public void A_shallow_peak_near_a_bound_is_found()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Uniform(0, 1), out var chance);
            yield return Sample(DiscreteUniform(0, 3), out var trials);
            yield return Observe(Binomial(trials, chance), 2, name: "successes");
        }

        // The likelihood is proportional to 4p² − 3p³.
        Assert.Equal(8 / 9.0, Model().Fit(seed: 1).Parameters["chance"].Value, 0.03);
    }

    [Theory, InlineData(10, 0.25), InlineData(40, 0.25), InlineData(5, 0.5)]
    public void A_rate_that_only_mimics_the_true_one_is_passed_over(double start, double step)
    {
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(min: 0), out var rate, start);
            Real amount = 5;
            for (var day = 1; day <= 8; day++)
            {
                yield return Ode(amount, (_, now) => -rate * now, day - 1, day, step, out amount);
                yield return Observe(Normal(amount, 0.05), 5 * Math.Exp(-0.2 * day), name: "amount");
            }
        }

        var fit = Model().Fit(seed: 1);
        Assert.Equal(0.2, fit.Parameters["rate"].Value, 1e-3);
        Assert.Empty(fit.Warnings);
    }

    [Fact]
    public void Standard_errors_along_a_narrow_ridge_match_the_exact_ones()
    {
        // The covariate is far from 0, so the intercept and the slope correlate at −0.999.
        static IEnumerable<Checkpoint> Model(bool isNormal)
        {
            yield return Parameter(Flat(), out var intercept, start: 0);
            yield return Parameter(Flat(), out var slope, start: 0);
            for (var year = 100; year < 115; year++)
            {
                yield return Sample(Normal(0, 0.5), out var effect);
                var mean = intercept + slope * year + effect;
                yield return Observe(
                    isNormal ? Normal(mean, 1) : StudentT(1e4, mean, 1),
                    0.3 * year + Math.Sin(year * year),
                    name: "yield"
                );
            }
        }

        var exact = Model(isNormal: true).Fit(seed: 1);
        foreach (var (name, found) in Model(isNormal: false).Fit(seed: 1).Parameters)
        {
            var error = exact.Parameters[name].StandardError;
            Assert.Equal(exact.Parameters[name].Value, found.Value, error / 3);
            Assert.Equal(error, found.StandardError, 0.25 * error);
        }
    }

    [Theory, InlineData(0.3), InlineData(0.999)]
    public void Parameters_that_enter_only_as_a_product_have_no_standard_errors(double start)
    {
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(min: 0), out var size, start: 30 / start);
            yield return Parameter(Uniform(0, 1), out var detection, start);
            for (var visit = 0; visit < 20; visit++)
            {
                yield return Sample(Normal(0, 0.2), out var weather);
                yield return Observe(Poisson(size * detection * Exp(weather)), 30 + visit * 7 % 15 - 7, name: "seen");
            }
        }

        var fit = new LikelihoodSearch { Seed = 1 }.Run(Model());
        Assert.All(fit.Parameters.Values, parameter => Assert.Equal(double.NaN, parameter.StandardError));
    }

    [Fact]
    public void A_whole_number_delay_leaves_the_other_standard_errors()
    {
        double[] input = [.. Enumerable.Range(0, 60).Select(time => Math.Sin(time * time))];
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Uniform(0, 10), out var delay, start: 2);
            yield return Parameter(Flat(), out var gain, start: 1);
            for (var time = 10; time < input.Length; time++)
                yield return Observe(
                    Normal(gain * input[time - (int)delay.Value], 0.1),
                    2 * input[time - 6],
                    name: "output"
                );
        }

        var fit = Model().Fit(seed: 1);
        Assert.Equal(6, Math.Floor(fit.Parameters["delay"].Value));
        var error = 0.1 / Math.Sqrt(input[4..^6].Sum(value => value * value));
        Assert.Equal(error, fit.Parameters["gain"].StandardError, 1e-3 * error);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void An_unknown_frequency_is_found_among_its_many_peaks(bool isCounted)
    {
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Uniform(0, 0.5), out var frequency, start: 0.08);
            yield return Parameter(Flat(), out var cosine, start: 0.5);
            yield return Parameter(Flat(), out var sine, start: 0.5);
            yield return Sample(Normal(3, 0.1), out var level);
            for (var time = 0; time < 30; time++)
            {
                var angle = 2 * Math.PI * frequency * time;
                var mean = level + cosine * Cos(angle) + sine * Sin(angle);
                var truth = 3 + Math.Sin(2 * Math.PI * 0.31 * time + 1);
                yield return isCounted
                    ? Observe(Poisson(Exp(mean)), Math.Round(Math.Exp(truth)), name: "count")
                    : Observe(Normal(mean, 0.3), truth, name: "reading");
            }
        }

        Assert.Equal(0.31, Model().Fit(seed: 1).Parameters["frequency"].Value, 1e-3);
    }

    [Fact]
    public void Dry_friction_is_fitted_through_its_jagged_likelihood()
    {
        static IEnumerable<Checkpoint> Model(double[] positions)
        {
            yield return Parameter(Flat(min: 0), out var mass, start: 1);
            yield return Parameter(Flat(min: 0), out var friction, start: 0.1);
            Real position = 0;
            Real speed = 0;
            for (var time = 0; time < positions.Length; time++)
            {
                yield return Observe(Normal(position, 0.01), positions[time], name: "position");
                speed += 0.05 * (Math.Sin(0.1 * time) + 0.5 * Math.Sin(0.37 * time) - friction * Sign(speed)) / mass;
                position += 0.05 * speed;
            }
        }

        (string, double)[] truth = [("mass", 2), ("friction", 0.3)];
        double[] record = [.. Model(Missing(400)).Fix(truth).Simulate(seed: 1)["position"]];
        var atTruth = new KalmanFilter().Likelihood(Model(record)).LogAt(truth);
        Assert.InRange(Model(record).Fit(seed: 1).LogLikelihood, atTruth - 1, atTruth + 10);
    }

    [Theory, InlineData(0.02, true), InlineData(1, false)]
    public void The_extended_likelihood_stands_in_only_where_the_filter_agrees(double spread, bool isClose)
    {
        // Each reading is the exponential of a normal draw, seen through noise, so its density is one integral.
        double[] readings =
        [
            .. Enumerable
                .Range(1, 12)
                .Select(trial => 2 * Math.Exp(spread * Math.Sin(trial * trial)) + 0.3 * Math.Cos(trial)),
        ];
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(), out var center, start: 0.3);
            foreach (var reading in readings)
            {
                yield return Sample(Normal(center, spread), out var level);
                yield return Observe(Normal(Exp(level), 0.3), reading);
            }
        }

        static double Density(double mean, double sd, double value) =>
            MathNet.Numerics.Distributions.Normal.PDF(mean, sd, value);
        double OfReading(double center, double reading) =>
            Enumerable
                .Range(-600, 1201)
                .Sum(node =>
                    0.01 * Density(0, 1, 0.01 * node) * Density(Math.Exp(center + 0.01 * node * spread), 0.3, reading)
                );
        double LogLikelihood(double center) => readings.Sum(reading => Math.Log(OfReading(center, reading)));
        var top = Enumerable.Range(0, 150).Max(step => LogLikelihood(0.01 * step));

        var fit = Model().WithoutLaplace().Fit(seed: 1);
        Assert.Equal(top, LogLikelihood(fit.Parameters["center"].Value), 0.06);
        Assert.Equal(isClose, fit.Method.Contains("the particle filter agrees"));
    }

    [Fact]
    public void A_fit_that_is_cancelled_while_it_is_verified_says_so()
    {
        using var cancellation = new CancellationTokenSource();
        var monitor = new RunMonitor();
        using var subscription = monitor.Subscribe(report =>
        {
            if (report.Stage == "assessing")
                cancellation.Cancel();
        });
        var fit = new Psaem
        {
            Iterations = 3,
            Seed = 1,
            Monitor = monitor,
        }.Run(Level([.. Cases.NileFlow], 1, isLinear: false), cancellation.Token);
        Assert.False(fit.IsComplete);
        Assert.Contains(fit.Warnings, warning => warning.Contains("before its estimate was verified"));
    }

    /// <summary>
    /// A Student sensor with so many degrees of freedom changes no number, but rules out the Kalman filter.
    /// </summary>
    private static IEnumerable<Checkpoint> Level(double[] flow, double unit, bool isLinear)
    {
        yield return Parameter(Flat(min: 0), out var q);
        yield return Parameter(Flat(min: 0), out var r, start: 1e4 * unit * unit);
        yield return Sample(Normal(1e3 * unit, 300 * unit), out var level);
        foreach (var reading in flow)
        {
            yield return Observe(isLinear ? Normal(level, Sqrt(r)) : StudentT(1e6, level, Sqrt(r)), reading);
            yield return Sample(Normal(level, Sqrt(q)), out level);
        }
    }
}
