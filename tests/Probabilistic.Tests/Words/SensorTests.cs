using MathNet.Numerics;
using Textbook = MathNet.Numerics.Distributions;

namespace Probabilistic.Tests;

public class SensorTests
{
    private static double Phi(double x) => Textbook.Normal.CDF(0, 1, x);

    private static double LogSum(IEnumerable<double> logs)
    {
        double[] all = [.. logs];
        return Statistics.LogMeanExp(all) + Math.Log(all.Length);
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void Tails_keep_their_digits_where_the_chance_underflows(Execution execution)
    {
        void Check(double exact, Func<Real, Real> tail, double at) =>
            Evaluated.AssertClose(exact, Evaluated.Of(x => tail(x[0]), execution, [at])[0], 1e-9);
        double Masses(Distribution counts, int from, int count) =>
            LogSum(Enumerable.Range(from, count).Select(value => counts.LogDensity(value).Value));

        Check(-5000 - Math.Log(100 * Math.Sqrt(Math.Tau)) + Math.Log(1 - 1e-4 + 3e-8), Normal(0, 1).LogCdf, -100);
        Check(-2000 + Math.Log(2001), Gamma(2, 1).LogSurvival, 2000);
        Check(3 * Math.Log(1e-200) - Math.Log(6), Gamma(3, 1).LogCdf, 1e-200);
        Check(5 * Math.Log(1e-100), Beta(5, 1).LogCdf, 1e-100);
        Check(-Math.Log(Math.PI * 1e30), StudentT(1, 0, 1).LogSurvival, 1e30);
        Check(-Math.Log(Math.PI * 1e30), Cauchy(0, 1).LogCdf, -1e30);
        Check(4 * Math.Log(1e-100), WeibullByScale(4, 1).LogCdf, 1e-100);
        Check(Masses(Poisson(3), 501, 50), Poisson(3).LogSurvival, 500);
        Check(Masses(Poisson(1e5), 0, 11), Poisson(1e5).LogCdf, 10.5);
        Check(Masses(Poisson(1e6), 1_000_001, 10_000), Poisson(1e6).LogSurvival, 1e6);
        Check(Masses(Binomial(5000, 0.1), 4001, 100), Binomial(5000, 0.1).LogSurvival, 4000);
        Check(Masses(Binomial(1e6, 0.5), 490_000, 10_001), Binomial(1e6, 0.5).LogCdf, 5e5);
        Check(Masses(NegativeBinomialByMean(2, 3), 2001, 200), NegativeBinomialByMean(2, 3).LogSurvival, 2000);
        Check(Masses(BetaBinomialByMean(300, 0.01, 1e4), 291, 10), BetaBinomialByMean(300, 0.01, 1e4).LogSurvival, 290);
    }

    [Fact]
    public void In_a_mixture_a_censored_part_gives_nothing_beyond_its_limit()
    {
        static double Above(double limit) => MathNet.Numerics.Distributions.Normal.CDF(0, 1, 1 - limit);
        var gauge = Normal(1, 1).Censored(max: 2);
        var garbage = Mixture((0.7, gauge), (0.3, Uniform(0, 10)));
        var two = Mixture((0.7, gauge), (0.3, Normal(1, 1).Censored(max: 4)));

        Assert.Equal(Math.Log(0.7 * Above(2)), garbage.LogDensity(2).Value, 1e-9);
        Assert.Equal(Math.Log(0.03), garbage.LogDensity(5).Value, 1e-9);
        Assert.Equal(double.NegativeInfinity, garbage.LogDensity(50).Value);
        Assert.Equal(Math.Log(0.3) + Normal(1, 1).LogDensity(3).Value, two.LogDensity(3).Value, 1e-9);
        Assert.Equal(Math.Log(0.3 * Above(4)), two.LogDensity(5).Value, 1e-9);
    }

    [Fact]
    public void A_comparison_of_a_chance_with_a_density_has_a_warning()
    {
        static Fit Fitted(Func<Real, Distribution> sensor)
        {
            IEnumerable<Checkpoint> Model()
            {
                yield return Parameter(Normal(0, 10), out var mean);
                foreach (var y in (double[])[0.1, 0.4, 0.5, -0.2])
                    yield return Observe(sensor(mean), y);
            }

            return Model().Fit(seed: 1);
        }

        var plain = ("plain", Fitted(mean => Normal(mean, 1)));
        IReadOnlyList<string> Against(Func<Real, Distribution> sensor) =>
            ModelComparison.Of(plain, ("other", Fitted(sensor))).Warnings;

        Assert.Contains("Under other", Assert.Single(Against(mean => Normal(mean, 1).Rounded(0.1))));
        Assert.Contains("Under other", Assert.Single(Against(mean => Normal(mean, 1).Censored(max: 0.5))));
        Assert.Empty(Against(mean => Normal(mean, 2).Censored(max: 9)));
    }

    [Fact]
    public void A_prior_on_the_circle_is_refused()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(VonMises(0, 0), out var heading);
            yield return Observe(WrappedNormal(heading, 0.1), 3.1);
        }

        Assert.Contains("on a circle", Assert.Throws<ModelException>(() => Model().Posterior(seed: 1)).Message);
    }

    [Fact]
    public void Corners_have_their_limits()
    {
        Assert.Equal(0, Poisson(0).LogCdf(0).Value);
        Assert.Equal(double.NegativeInfinity, Binomial(4, 1).LogCdf(3).Value);
        Assert.Equal(0, Binomial(4, 0).LogCdf(0).Value);
        Assert.Equal(0, Normal(0, 0).Rounded().Censored(min: 0).LogDensity(0).Value);
        Assert.Equal(double.NegativeInfinity, Normal(0, 0).Rounded().LogDensity(2).Value);
        Assert.Equal(0, BetaBinomialByMean(5, 0, 2).LogDensity(0).Value);
        Assert.Equal(
            Binomial(50, 0.3).LogDensity(9).Value,
            BetaBinomialByMean(50, 0.3, 1e13).LogDensity(9).Value,
            1e-8
        );
        Assert.Equal(
            Normal(0, 1).LogDensity(2).Value,
            Mixture((1, Normal(0, 1)), (0, Normal(9, 1))).LogDensity(2).Value,
            1e-12
        );
        Assert.All(
            [
                Normal(0, -1).Censored(0),
                Normal(0, 1).Censored(2, 1),
                Gamma(1, 1).Truncated(max: -1),
                Poisson(1).ZeroInflated(2),
            ],
            illegal => Assert.Equal(double.NaN, illegal.LogDensity(0).Value)
        );
        Assert.Throws<ArgumentOutOfRangeException>(() => Normal(0, 1).Rounded(0));
        Assert.Contains(
            "Rounded",
            Assert.Throws<ModelException>(() => Mixture((1, Poisson(1)), (1, Normal(0, 1)))).Message
        );
        Assert.Contains("angle", Assert.Throws<ModelException>(() => VonMises(0, 1).Censored(0)).Message);
    }

    [Fact]
    public void The_forms_have_the_chances_of_their_intervals()
    {
        static void Check(double exact, Distribution form, double value) =>
            Assert.Equal(1, Math.Exp(form.LogDensity(value).Value) / exact, 1e-9);
        Check(Phi(-1), Normal(1, 2).Censored(min: -1, max: 4), -1);
        Check(Phi(-1), Normal(1, 2).Censored(min: -1, max: 4), -7);
        Check(Phi(-1.5), Normal(1, 2).Censored(min: -1, max: 4), 4);
        Check(Textbook.Normal.PDF(1, 2, 0), Normal(1, 2).Censored(min: -1, max: 4), 0);
        Check(1 - Textbook.Poisson.CDF(3, 4), Poisson(3).Censored(max: 5), 5);
        Check(Phi(-20.25) - Phi(-20.75), Normal(0, 1).Rounded(0.5), 20.5);
        Check(Phi(0.35) - Phi(0.25), Normal(0, 1).Rounded(0.1), 0.3f);
        Check(Phi(-0.25), Normal(0, 1).Rounded(0.1).Censored(max: 0.3), 0.3);
        Check(Phi(0.35), Normal(0, 1).Rounded(0.1).Censored(min: 0.3), 0.3);
        Check(Phi(0.5), Normal(0, 1).Censored(min: 0).Rounded(), 0);
        Check(Textbook.Poisson.PMF(3, 5) + Textbook.Poisson.PMF(3, 6), Poisson(3).Rounded(2), 6);
        Check(Textbook.Poisson.PMF(3, 1) / (1 - Math.Exp(-3)), Poisson(3).Truncated(min: 1), 1);
        Check(Math.Exp(-1), Exponential(1).Truncated(min: 900), 901);
        Check(0.3, Gamma(0.5, 1).ZeroInflated(0.3), 0);
        Check(0.7 * Math.Exp(-2), Gamma(1, 1).ZeroInflated(0.3), 2);
        Check(0.3 + 0.7 * Phi(-1), Normal(1, 1).Censored(min: 0).ZeroInflated(0.3), 0);
        Assert.Equal(double.NegativeInfinity, Normal(0, 1).Rounded().LogDensity(0.4).Value);
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void The_forms_draw_what_their_distribution_functions_say(Execution execution)
    {
        (Func<Real, Distribution> Make, Func<double, double> Cdf)[] forms =
        [
            (one => Normal(one, 2).Censored(0, 3), x => x >= 3 ? 1 : Phi((x - 1) / 2)),
            (one => Normal(one, 2).Rounded(0.5), x => Phi((x + 0.25 - 1) / 2)),
            (one => Exponential(one).Truncated(900, 902), x => (1 - Math.Exp(900 - x)) / (1 - Math.Exp(-2))),
            (one => Cauchy(0, one * 1e-9).Truncated(max: 0), x => 1 + 2 / Math.PI * Math.Atan(x / 1e-9)),
            (
                one => Poisson(one).Truncated(min: 1),
                x => (SpecialFunctions.GammaUpperRegularized(x + 1, 1) * Math.E - 1) / (Math.E - 1)
            ),
            (one => Exponential(one).ZeroInflated(0.2), x => 1 - 0.8 * Math.Exp(-x)),
        ];
        foreach (var (make, cdf) in forms)
        {
            var draws = Evaluated.Draws(x => make(x[0]), [1], 4000, execution);
            GoodnessOfFit.AssertFits(draws, cdf);
            Assert.All(draws[..20], draw => Assert.Equal(cdf(draw), Math.Exp(make(1).LogCdf(draw).Value), 1e-9));
        }
    }

    [Theory]
    [InlineData(0.1, 0.3, 0.7), InlineData(0.3, -0.9, 0.9), InlineData(0.5, -0.7, 1.2)]
    public void A_limit_of_a_rounded_sensor_is_one_value_however_it_rounds(double step, double min, double max)
    {
        Distribution Sensor(Real[] x) => Normal(x[0], 1).Rounded(step).Censored(min, max);
        var values = Evaluated.Draws(Sensor, [0.3], 2000, Execution.Columns).Distinct().ToArray();
        Assert.Equal(1, values.Sum(value => Math.Exp(Sensor([0.3]).LogDensity(value).Value)), 1e-9);
        Assert.All(values, value => Assert.Equal(value, Sensor([0.3]).AsDrawn(value).Value));
        Assert.Contains(
            "VonMises(0, 0)",
            Assert.Throws<ModelException>(() => Mixture((1, VonMises(0, 1)), (1, Uniform(-3, 3)))).Message
        );
    }

    [Fact]
    public void Tails_and_forms_have_derivatives()
    {
        Slopes.AssertMatchDifferences(x => Gamma(x[0], x[1]).LogCdf(x[2]), 2.5, 1.5, 3);
        Slopes.AssertMatchDifferences(x => Gamma(x[0], x[1]).LogSurvival(x[2]), 0.4, 1.5, 60);
        Slopes.AssertMatchDifferences(x => StudentT(x[0], x[1], x[2]).LogCdf(-4), 3, 1, 2);
        Slopes.AssertMatchDifferences(x => StudentT(3, x[0], 2).LogCdf(1), 1);
        Slopes.AssertMatchDifferences(x => NegativeBinomialByMean(x[0], x[1]).Censored(max: 9).LogDensity(9), 4, 2);
        Slopes.AssertMatchDifferences(x => Normal(x[0], x[1]).Rounded().Censored(min: 0).LogDensity(3), 1, 2);
        Slopes.AssertMatchDifferences(x => WeibullByScale(x[0], x[1]).Truncated(x[2], 9).LogDensity(3), 1.5, 2, 1);
        Slopes.AssertMatchDifferences(x => BetaBinomialByMean(20, x[0], x[1]).LogDensity(3), 0.4, 5);
        Slopes.AssertMatchDifferences(
            x => Mixture((x[0], Normal(x[1], 1)), (1, Cauchy(0, x[2]))).LogDensity(3),
            2,
            1,
            4
        );
        Slopes.AssertMatchDifferences(x => Poisson(x[0]).ZeroInflated(x[1]).LogDensity(2), 2, 0.3);
    }

    [Fact]
    public void A_fit_of_censored_lifetimes_is_the_failures_over_the_time_at_risk()
    {
        double[] lives = [1.2, 5, 0.4, 5, 2.2, 3.1, 5, 0.9];
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(min: 0), out var rate, start: 1);
            foreach (var life in lives)
                yield return Observe(Gamma(1, 1 / rate).Censored(max: 5), life);
        }

        var estimate = Model().Fit(seed: 1).Parameters["rate"];
        Assert.Equal(5 / lives.Sum(), estimate.Value, 1e-3);
        Assert.Equal(Math.Sqrt(5) / lives.Sum(), estimate.StandardError, 5e-3);
        Slopes.AssertExactGradient(Model(), 0.5);
    }

    [Fact]
    public void A_prior_with_atoms_is_refused()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Normal(1, 1).Censored(min: 0), out var rate);
            yield return Observe(Poisson(rate), 1);
        }

        Assert.Contains("Truncated", Assert.Throws<ModelException>(() => Model().Fit(seed: 1)).Message);
    }
}
