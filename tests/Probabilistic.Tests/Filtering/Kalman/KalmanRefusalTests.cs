namespace Probabilistic.Tests;

/// <summary>What the Kalman filter does not admit is refused, with its site and a method that works.</summary>
public class KalmanRefusalTests
{
    private static readonly KalmanFilter Kalman = new();

    // Several are straight for a hundred sds about the mean, so only their structure gives them away.
    private static readonly Func<Real, Real>[] Curves =
    [
        x => x * x,
        x => 1 / (x + 100),
        Sin,
        x => Abs(x + 100),
        x => Min(x, 100),
        x => Max(x, -100),
        Floor,
        x => If(x < 100, x, 0),
        x => If(x < 100, 1, 0),
    ];

    public static TheoryData<int> CurveNumbers => [.. Enumerable.Range(0, Curves.Length)];

    [Theory]
    [MemberData(nameof(CurveNumbers))]
    public void A_curve_is_refused_at_the_site_that_uses_it(int curve)
    {
        AssertRefused(
            Kalman,
            Measured(x => Normal(Curves[curve](x), 1)),
            "the mean of 'y' (KalmanRefusalTests.cs:",
            "KalmanVariant.Extended"
        );
        AssertRefused(Kalman, Carrying(Curves[curve]), "the mean of 'late'");
    }

    [Fact]
    public void An_sd_must_be_free_of_draws() =>
        AssertRefused(Kalman, Measured(x => Normal(0, Exp(x))), "the sd of 'y'");

    [Theory]
    [InlineData(KalmanVariant.Exact), InlineData(KalmanVariant.Extended), InlineData(KalmanVariant.Unscented)]
    public void Every_variant_needs_normal_distributions_and_a_recording(KalmanVariant variant)
    {
        var filter = Kalman with { Variant = variant };
        AssertRefused(filter, Measured(x => StudentT(3, x, 1)), "'y'", "not Normal", "ParticleFilter");
        AssertRefused(filter, Cases.HiddenChain(), "'x'", "not Normal");
        AssertRefused(filter, Cases.Branch(), "the factor");
        AssertRefused(filter, Cases.Branch(plainIf: true), "Cases.cs", "ParticleFilter");
        AssertRefused(filter with { Execution = Execution.Coroutines }, Cases.FourSteps(), "Execution.Coroutines");
    }

    [Fact]
    public void A_filter_needs_values_for_the_parameters() => AssertRefused(Kalman, Cases.Nile(), "'q'", "Fix");

    [Fact]
    public void An_unknown_variant_is_refused() =>
        Assert.Throws<ArgumentOutOfRangeException>(() => new KalmanFilter { Variant = (KalmanVariant)3 });

    [Fact]
    public void A_choice_by_a_parameter_between_two_lines_is_linear()
    {
        var likelihood = Kalman.Likelihood(WithParameter((x, value) => Normal(If(value > 0, x / value, -x), 1)));
        Assert.Equal(Normal(0, Math.Sqrt(5)).LogDensity(1).Value, likelihood.LogAt(("value", 0.5)), 1e-12);
        Assert.Equal(Normal(0, Math.Sqrt(2)).LogDensity(1).Value, likelihood.LogAt(("value", 0)), 1e-12);
    }

    [Fact]
    public void A_model_is_checked_again_when_a_parameter_takes_another_branch()
    {
        var likelihood = Kalman.Likelihood(
            WithParameter(
                (x, value) =>
                    Normal(
                        value > 0 ? x
                            : value > -1 ? 2 * x
                            : Abs(x),
                        1
                    )
            )
        );
        Assert.Equal(Normal(0, Math.Sqrt(5)).LogDensity(1).Value, likelihood.LogAt(("value", -0.5)), 1e-12);
        Assert.Contains(
            "the mean of 'y'",
            Assert.Throws<ModelException>(() => likelihood.LogAt(("value", -2))).Message,
            StringComparison.Ordinal
        );
        Assert.Equal(Normal(0, Math.Sqrt(2)).LogDensity(1).Value, likelihood.LogAt(("value", 1)), 1e-12);
    }

    [Fact]
    public void An_illegal_argument_is_an_error_with_the_parameter_values()
    {
        AssertRefused(Kalman, WithParameter((x, value) => Normal(x, value)).Fix(("value", -1)), "'y'", "value = -1");
        AssertRefused(Kalman, Cases.FourSteps(q: Flat()).Fix(("q", -1)), "At step 1, 'x'", "q = -1");
        AssertRefused(
            Kalman,
            Cases.Autoregression([.. Enumerable.Repeat(double.NaN, 5)], Flat()).Fix(("gain", 1e100)),
            "At step 4",
            "not finite"
        );
        Assert.Contains(
            "'y'",
            Assert.Throws<ModelException>(() => Kalman.Likelihood(Tosses(1)).LogAt(("chance", 2))).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void An_impossible_observation_gives_no_likelihood_and_names_its_step()
    {
        var result = Kalman.Run(Cases.FourSteps().Concat(Measured(_ => Uniform(2, 3))));
        Assert.Equal(
            (double.NegativeInfinity, 4, 5),
            (result.LogLikelihood, result.FailedStep, result.LogLikelihoodByStep.Count)
        );
        Assert.Equal(4, result.States["x"].Mean.Count);
        Assert.Contains("step 4", Assert.Single(result.Warnings), StringComparison.Ordinal);
        Assert.Equal(double.NegativeInfinity, Kalman.Likelihood(Tosses(11)).LogAt(("chance", 0.5)));
    }

    private static void AssertRefused(KalmanFilter filter, IEnumerable<Checkpoint> model, params string[] parts)
    {
        var message = Assert.Throws<ModelException>(() => filter.Run(model)).Message;
        Assert.All(parts, part => Assert.Contains(part, message, StringComparison.Ordinal));
    }

    private static IEnumerable<Checkpoint> Measured(Func<Real, Distribution> sensor)
    {
        yield return Sample(Normal(0, 1), out var x);
        yield return Observe(sensor(x), 1, name: "y");
    }

    private static IEnumerable<Checkpoint> WithParameter(Func<Real, Real, Distribution> sensor)
    {
        yield return Parameter(Flat(), out var value, start: 1);
        yield return Call(Measured(x => sensor(x, value)));
    }

    private static IEnumerable<Checkpoint> Carrying(Func<Real, Real> curve)
    {
        yield return Sample(Normal(0, 1), out var x);
        var kept = curve(x);
        for (var t = 0; t < 4; t++)
        {
            yield return Observe(Normal(x, 1), t, name: "y");
            yield return Sample(Normal(x, 1), out x);
        }

        yield return Observe(Normal(kept, 1), 0, name: "late");
    }

    private static IEnumerable<Checkpoint> Tosses(double heads)
    {
        yield return Parameter(Uniform(0, 1), out var chance);
        yield return Observe(Binomial(10, chance), heads, name: "y");
    }
}
