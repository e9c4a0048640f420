namespace Probabilistic.Tests;

public class TrustRegionFitTests
{
    private static readonly TrustRegionFit Method = new() { Seed = 1 };

    private static readonly double[] Wobble = [.. Enumerable.Range(0, 20).Select(t => Math.Sin(t * t))];

    [Theory, InlineData(1.5), InlineData(1e-12)]
    public void A_growth_rate_is_found_from_the_wall_of_an_exponential(double start)
    {
        IEnumerable<Checkpoint> Growth()
        {
            yield return Parameter(Uniform(0, 3), out var rate, start: start);
            yield return Observe(Poisson(2 * Exp(40 * rate)), 150, name: "y");
        }

        Assert.Equal(Math.Log(75) / 40, Method.Run(Growth()).Values[0].Value, 1e-6);
    }

    [Theory, InlineData(1e-12), InlineData(1e12)]
    public void A_mean_and_an_sd_are_found_from_many_orders_of_magnitude_away(double unit)
    {
        IEnumerable<Checkpoint> Readings()
        {
            yield return Parameter(Flat(min: 0), out var mean);
            yield return Parameter(Flat(min: 0), out var sd);
            foreach (var error in Wobble)
                yield return Observe(Normal(mean, sd), unit * (3 + error), name: "y");
        }

        var fit = Method.Run(Readings());
        var center = Wobble.Average();
        Assert.Equal(3 + center, fit.Values[0].Value / unit, 1e-5);
        Assert.Equal(Math.Sqrt(Wobble.Average(error => Math.Pow(error - center, 2))), fit.Values[1].Value / unit, 1e-5);
    }

    [Fact]
    public void A_parameter_with_little_effect_at_the_start_does_not_run_away()
    {
        static IEnumerable<Checkpoint> Saturation()
        {
            yield return Parameter(Flat(), out var level, start: 1);
            yield return Parameter(Flat(), out var rate, start: 1);
            for (var t = 1; t <= 8; t++)
                yield return Observe(
                    Normal(level * (1 - Exp(-rate * t)), 1),
                    200 * (1 - Math.Exp(-0.5 * t)),
                    name: "y"
                );
        }

        var fit = Method.Run(Saturation());
        Assert.Equal(200, fit.Values[0].Value, 1e-3);
        Assert.Equal(0.5, fit.Values[1].Value, 1e-5);
    }

    [Fact]
    public void Large_residuals_do_not_slow_the_end()
    {
        // The function of Brown and Dennis, on which Gauss–Newton takes hundreds of steps. Its least sum is 85,822.2.
        static IEnumerable<Checkpoint> BrownDennis()
        {
            var x = new Real[4];
            foreach (var (index, start) in ((double[])[25, 5, -5, -1]).Index())
                yield return Parameter(Flat(), out x[index], start: start, name: $"x{index}");
            for (var t = 0.2; t < 4.1; t += 0.2)
            {
                var mean = Pow(x[0] + t * x[1] - Math.Exp(t), 2) + Pow(x[2] + x[3] * Math.Sin(t) - Math.Cos(t), 2);
                yield return Observe(Normal(mean, 1), 0, name: "y");
            }
        }

        var fit = Method.Run(BrownDennis());
        Assert.Equal(85822.2, -2 * fit.LogLikelihood - 20 * Math.Log(2 * Math.PI), 0.01);
        Assert.InRange(Iterations(fit), 1, 30);
    }

    [Fact]
    public void A_likelihood_of_factors_alone_is_climbed_along_its_curved_ridge()
    {
        static IEnumerable<Checkpoint> Rosenbrock()
        {
            yield return Parameter(Flat(), out var x, start: -1.2);
            yield return Parameter(Flat(), out var y, start: 1);
            yield return Factor(-100 * Pow(y - x * x, 2) - Pow(1 - x, 2));
        }

        Assert.All(Method.Run(Rosenbrock()).Values, parameter => Assert.Equal(1, parameter.Value, 1e-4));
    }

    [Fact]
    public void Redundant_parameters_and_one_on_a_bound_do_not_hold_back_the_rest()
    {
        static IEnumerable<Checkpoint> Line()
        {
            yield return Parameter(Flat(min: 0), out var intercept);
            yield return Parameter(Flat(), out var gain, start: 1);
            yield return Parameter(Flat(min: 0), out var twin);
            yield return Parameter(Flat(), out _, start: 1, name: "unused");
            foreach (var (x, error) in Wobble.Index())
                yield return Observe(Normal(intercept + gain * twin * x, 1), -5 + 200 * x + error, name: "y");
        }

        var fit = Method.Run(Line());
        var slope =
            Wobble.Select((error, x) => x * (-5 + 200 * x + error)).Sum() / Wobble.Select((_, x) => x * x).Sum();
        Assert.Equal(0, fit.Values[0].Value, 1e-8);
        Assert.Equal(slope, fit.Values[1].Value * fit.Values[2].Value, 1e-5);
        Assert.InRange(Iterations(fit), 1, 40);
    }

    [Fact]
    public void The_search_steps_back_from_where_the_model_fails()
    {
        static IEnumerable<Checkpoint> Walled()
        {
            yield return Parameter(Flat(), out var width, start: 10);
            yield return Parameter(Flat(), out var square, start: 100);
            yield return Observe(Uniform(0, width), 2, name: "x");
            yield return Observe(Normal(Sqrt(square), 0.1), 0.5, name: "y");
        }

        var fit = Method.Run(Walled());
        Assert.Equal(2, fit.Values[0].Value, 1e-3);
        Assert.Equal(0.25, fit.Values[1].Value, 1e-3);
    }

    [Fact]
    public void A_slope_that_is_infinite_inside_the_model_is_no_obstacle()
    {
        static IEnumerable<Checkpoint> Root()
        {
            yield return Parameter(Flat(min: 0), out var rate);
            for (var t = 0; t < 3; t++)
                yield return Observe(Normal(Sqrt(Max(rate * t, 0)), 1), Math.Sqrt(7 * t), name: "y");
        }

        Assert.Equal(7, Method.Run(Root()).Values[0].Value, 1e-3);
    }

    [Theory, InlineData(KalmanVariant.Extended), InlineData(KalmanVariant.Unscented)]
    public void A_variant_maximises_its_own_likelihood(KalmanVariant variant)
    {
        var fit = (Method with { Variant = variant }).Run(Pendulum(isNormal: true));
        var likelihood = new KalmanFilter { Variant = variant }.Likelihood(Pendulum(isNormal: true));
        var (pull, noise) = (fit.Values[0].Value, fit.Values[1].Value);
        double At(double first, double second) => likelihood.LogAt(("pull", first), ("noise", second));
        Assert.All(
            [At(pull + 1e-4, noise), At(pull - 1e-4, noise), At(pull, noise + 1e-4), At(pull, noise - 1e-4)],
            beside => Assert.True(beside < At(pull, noise))
        );
        Assert.Contains("approximate", fit.Method);
    }

    [Fact]
    public void A_model_without_the_likelihood_asked_for_is_refused_with_advice_that_works()
    {
        static string Refusal(TrustRegionFit method, bool isNormal) =>
            Assert.Throws<ModelException>(() => method.Run(Pendulum(isNormal))).Message;
        Assert.Matches(@"linear.*model\.Fit\(\).*Variant to KalmanVariant\.Extended", Refusal(Method, isNormal: true));
        Assert.Matches(@"normal.*model\.Fit\(\)", Refusal(Method, isNormal: false));
        Assert.DoesNotContain("Variant", Refusal(Method with { Variant = KalmanVariant.Extended }, isNormal: false));
        Assert.Contains("Coroutines", Refusal(Method with { Execution = Execution.Coroutines }, isNormal: true));
        Assert.Throws<ArgumentOutOfRangeException>(() => Method with { Variant = (KalmanVariant)7 });
    }

    [Fact]
    public void A_cancelled_fit_resumes_to_the_same_bits()
    {
        var file = Path.Combine(Directory.CreateTempSubdirectory().FullName, "fit.state");
        using var cancellation = new CancellationTokenSource();

        // The search reads the model as far as its last parameter at every point that it tries.
        Action<double> watch = x =>
        {
            if (x is > 0 and < 0.9)
                cancellation.Cancel();
        };
        IEnumerable<Checkpoint> Valley()
        {
            yield return Parameter(Flat(), out var x, start: -1.2);
            watch(x.Value);
            yield return Parameter(Flat(), out var y, start: 1);
            yield return Observe(Normal(y - x * x, 0.1), 0, name: "floor");
            yield return Observe(Normal(x, 1), 1, name: "end");
        }

        var partial = (Method with { StateFile = file }).Run(Valley(), cancellation.Token);
        var whole = Method.Run(Valley());
        Assert.False(partial.IsComplete);
        Assert.InRange(Iterations(partial), 2, Iterations(whole) - 2);
        var resumed = (Method with { StateFile = file }).Run(Valley());
        Assert.Equal(whole.Parameters["x"].Course, resumed.Parameters["x"].Course);
        Assert.Equal(1, resumed.Parameters["x"].Value, 1e-4);
    }

    private static int Iterations(Fit fit) => fit.Parameters.Values.First().Course.Count - 1;

    private static IEnumerable<Checkpoint> Pendulum(bool isNormal)
    {
        yield return Parameter(Flat(), out var pull, start: 0.1);
        yield return Parameter(Flat(min: 0), out var noise);
        Real angle = 2;
        foreach (var (t, error) in Wobble.Index())
        {
            yield return Sample(Normal(angle - pull * Sin(angle), 0.1), out angle);
            var sensor = isNormal ? Normal(angle, noise) : StudentT(4, angle, noise);
            yield return Observe(sensor, 2 * Math.Pow(0.8, t) + 0.3 * error, name: "y");
        }
    }
}
