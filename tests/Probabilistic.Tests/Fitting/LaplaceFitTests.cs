using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;

namespace Probabilistic.Tests;

public class LaplaceFitTests : FolderTest
{
    // For groups of four trials: how many had each number of successes.
    private static readonly int[] Groups = [38, 12, 9, 8, 13];

    [Fact]
    public void The_correction_reaches_the_maximum_that_the_approximation_misses()
    {
        var exact = NelderMeadSimplex.Minimum(
            ObjectiveFunction.Value(at => -Quadrature(at[0], at[1])),
            CreateVector.Dense([0, 2.0]),
            1e-12
        );
        var errors = Quadratic
            .ByDifferences(
                at => Quadrature(at[0], at[1]),
                [.. exact.MinimizingPoint],
                -exact.FunctionInfoAtMinimum.Value,
                [1e-3, 1e-3]
            )!
            .Curvature.Inverse();
        var (fit, approximate) = (Binary().Fit(seed: 1), new LaplaceFit { Corrects = false }.Run(Binary()));
        Assert.StartsWith("BFGS on the Laplace likelihood, corrected", fit.Method);
        Assert.Empty(fit.Warnings);
        MonteCarlo.AssertNear(
            -exact.FunctionInfoAtMinimum.Value,
            fit.LogLikelihood,
            fit.LogLikelihoodError,
            rounding: 1e-3
        );
        foreach (var (index, estimate) in fit.Parameters.Values.Index())
        {
            Assert.Equal(exact.MinimizingPoint[index], estimate.Value, 0.02 * estimate.StandardError);
            Assert.Equal(Math.Sqrt(errors[index, index]), estimate.StandardError, 0.05 * estimate.StandardError);
        }

        Assert.Equal(errors[0, 1], fit.Covariance("centre", "spread"), 0.05 * Math.Sqrt(errors[0, 0] * errors[1, 1]));
        Assert.EndsWith("which is approximate", approximate.Method);
        Assert.True(Math.Abs(approximate.LogLikelihood - fit.LogLikelihood) > 0.5);
    }

    [Fact]
    public void A_profile_is_of_the_corrected_likelihood()
    {
        var fit = Binary().Fit(seed: 1);
        var profile = fit.Profile("spread");
        double Best(double spread) =>
            -GoldenSectionMinimizer
                .Minimum(ObjectiveFunction.ScalarValue(centre => -Quadrature(centre, spread)), -5, 5, 1e-7)
                .FunctionInfoAtMinimum.Value;
        Assert.All([profile.Lower, profile.Upper], end => Assert.Equal(fit.LogLikelihood - 1.9207, Best(end), 0.01));
    }

    [Fact]
    public void Records_that_share_threads_give_the_bits_of_one_thread()
    {
        Fit On(int threads) =>
            new LaplaceFit
            {
                Seed = 1,
                Threads = threads,
                Corrects = false,
            }.Run(Patients(4000));
        Assert.Equal(On(1).Values, On(3).Values);
    }

    [Fact]
    public void A_tuned_target_samples_about_the_mode_where_that_beats_a_filter()
    {
        var untuned = Binary().Target();
        double[] position = [-0.5, Math.Log(2)];
        var target = untuned.Tuned([position], variance: 0.1, RandomStream.FromSeed(1));
        var exact = Quadrature(-0.5, 2);
        double[] ratios =
        [
            .. Enumerable
                .Range(0, 400)
                .Select(seed => Math.Exp(target.At(position, RandomStream.FromSeed(seed)).LogLikelihood - exact)),
        ];

        Assert.NotNull(target.Laplace);
        MonteCarlo.AssertNear(1, ratios.Average(), Statistics.Sd(ratios) / Math.Sqrt(ratios.Length));
    }

    [Fact]
    public void A_report_holds_the_effects()
    {
        var (fit, path) = (Patients(20).Fit(seed: 1), In("fit.html"));
        fit.SaveReport(path);
        Assert.Contains($">{fit.Effects[fit.Effects.Records[^1], fit.Effects.Names[0]]}</td>", File.ReadAllText(path));
    }

    [Fact]
    public void Threads_and_resuming_change_no_bit()
    {
        var model = LaplaceTests.Trend(LaplaceTests.Counts(80, seed: 3), "states");
        var options = new AutomaticFit { Seed = 4, StateFile = In("state.json") };
        var alone = (options with { Threads = 1, StateFile = null }).Run(model);
        Assert.Equal(alone.ToString(), options.Run(model).ToString());
        Assert.Equal(alone.Values, options.Run(model).Values);
        Assert.Equal(alone.LogLikelihood, options.Run(model).LogLikelihood);
    }

    [Fact]
    public void A_spread_of_zero_is_on_its_bound()
    {
        var fit = Alike().Fit(seed: 1);
        Assert.Contains("spread", Assert.Single(fit.Warnings));
        Assert.Equal(Math.Log(3), fit.Parameters["centre"].Value, 1e-3);
        Assert.Equal(1 / Math.Sqrt(90), fit.Parameters["centre"].StandardError, 1e-3);

        static IEnumerable<Checkpoint> Alike()
        {
            yield return Parameter(Normal(0, 2), out var centre);
            yield return Parameter(HalfNormal(1), out var spread);
            for (var group = 0; group < 30; group++)
            {
                yield return Sample(Normal(centre, spread), out var own);
                yield return Observe(Poisson(Exp(own)), 2 + group % 3);
            }
        }
    }

    [Fact]
    public void A_second_mode_of_the_draws_sends_the_fit_to_a_filter()
    {
        double[] readings = [1.9, 2.6, 1.2, 3.1, 2.2, 1.6];
        double Exact(double sd) =>
            readings.Sum(y =>
                Math.Log(
                    LaplaceTests
                        .Even(-4, 4)
                        .Sum(x =>
                            0.04 * Math.Exp((Normal(0.1, sd).LogDensity(x) + Normal(x * x, 0.4).LogDensity(y)).Value)
                        )
                )
            );
        var fit = Squares().Fit(seed: 1);
        Assert.Contains("more than one mode", fit.Method);
        MonteCarlo.AssertNear(
            Exact(fit.Parameters["sd"].Value),
            fit.LogLikelihood,
            fit.LogLikelihoodError,
            rounding: 0.01
        );
        Assert.Contains(
            "more than one mode",
            Assert.Single(
                new LaplaceFit { Seed = 1 }
                    .Run(Squares())
                    .Warnings
            )
        );
        Assert.Contains("PMMH", Squares().Posterior(seed: 1, iterations: 50).Method);

        IEnumerable<Checkpoint> Squares()
        {
            yield return Parameter(HalfNormal(2), out var sd);
            foreach (var y in readings)
            {
                yield return Sample(Normal(0.1, sd), out var x);
                yield return Observe(Normal(x * x, 0.4), y);
            }
        }
    }

    [Fact]
    public void A_second_mode_is_found_away_from_the_mirror_image()
    {
        var fit = new LaplaceFit { Seed = 1 }.Run(Shifted());
        Assert.Contains("more than one mode", Assert.Single(fit.Warnings));

        static IEnumerable<Checkpoint> Shifted()
        {
            yield return Parameter(HalfNormal(2), out var sd);
            foreach (var y in new[] { 0.4, 3.5, 0.7, 5, 0.3, 1.2 })
            {
                yield return Sample(Normal(0, sd), out var x);
                yield return Observe(Normal((x - 1) * (x - 1), 0.1), y);
            }
        }
    }

    [Fact]
    public void A_flat_draw_need_not_be_legal_at_zero()
    {
        // The reference is a grid filter's.
        var fit = Rates().Fit(seed: 1);
        MonteCarlo.AssertNear(-20.0304, fit.LogLikelihood, fit.LogLikelihoodError, rounding: 1e-3);
        Assert.Equal(34.307, fit.Parameters["step"].Value, 0.2);
        Assert.Contains("wide Normal", Assert.Throws<ModelException>(() => fit.Simulate(Rates())).Message);

        static IEnumerable<Checkpoint> Rates()
        {
            yield return Parameter(HalfNormal(30), out var step);
            yield return Sample(Flat(), out var rate);
            foreach (var count in new[] { 30, 50, 90, 40, 10 })
            {
                yield return Observe(Poisson(rate), count);
                yield return Sample(Normal(rate, step), out rate);
            }
        }
    }

    [Fact]
    public void Nested_effects_take_the_method_although_some_could_be_integrated_out()
    {
        var fit = Nested().Fit(seed: 1);
        Assert.StartsWith("BFGS on the Laplace likelihood, corrected", fit.Method);
        Assert.DoesNotContain("evolution", fit.Method);

        static IEnumerable<Checkpoint> Nested()
        {
            yield return Parameter(HalfNormal(1), out var between);
            yield return Parameter(HalfNormal(1), out var within);
            for (var group = 0; group < 9; group++)
            {
                yield return Sample(Normal(3, between), out var ofGroup);
                for (var member = 1; member <= 3; member++)
                {
                    yield return Sample(Normal(ofGroup, within), out var ofMember);
                    yield return Observe(Poisson(Exp(ofMember)), 2 * (group + 1) * member);
                }
            }
        }
    }

    [Fact]
    public void A_discrete_draw_is_refused_by_name()
    {
        var refusal = Assert.Throws<ModelException>(() => new LaplaceFit().Run(Thinned()));
        Assert.Matches("'born'.* is Poisson, which is discrete.*model.Fit", refusal.Message);

        static IEnumerable<Checkpoint> Thinned()
        {
            yield return Parameter(HalfNormal(9), out var rate);
            yield return Sample(Poisson(rate), out var born);
            yield return Observe(Normal(born, 1), 4);
        }
    }

    [Fact]
    public void An_effect_may_be_a_draw_or_a_parameter()
    {
        double[] means = [-3, 3, -3, 3, -3, 3, -3, 3];
        var (drawn, declared) = (Spread(asDraws: true).Fit(seed: 1), Spread(asDraws: false).Fit(seed: 1));
        Assert.Equal(Math.Sqrt(8), declared.Parameters["spread"].Value, 1e-4);
        Assert.Equal(drawn.Aic, declared.Aic, 1e-8);
        Assert.Contains("integrated out as random effects", declared.Method);
        Assert.Equal(3 * 8 / 9.0, declared.Parameters["effect[1]"].Value, 1e-4);
        Assert.Equal(drawn.Derived["effect[1]"][0].StandardError, declared.Parameters["effect[1]"].StandardError, 1e-6);
        Assert.Equal(9, declared.Values.Length);
        Assert.Equal(8, declared.Simulate(Spread(asDraws: false), seed: 1, draws: 5).Observations["y"].Mean.Count);

        declared.Save(In("fit.json"));
        Assert.Equal(declared.Values, Fit.Load(In("fit.json")).Values);

        IEnumerable<Checkpoint> Spread(bool asDraws)
        {
            yield return Parameter(HalfNormal(1), out var spread);
            Real[] effect;
            var each = Normal(0, spread).Repeated(means.Length);
            yield return asDraws ? Sample(each, out effect) : Parameter(each, out effect);
            foreach (var (group, y) in means.Index())
                yield return Observe(Normal(effect[group], 1), y);
        }
    }

    [Fact]
    public void Moving_bounds_and_the_entries_of_a_matrix_are_no_hierarchy()
    {
        var model = new PreparedModel(Ordered(), Execution.Auto, new Limits(Limits.DefaultCheckpoints, default));
        Assert.Same(model, RandomEffects.AsDraws(model));

        static IEnumerable<Checkpoint> Ordered()
        {
            yield return Parameter(HalfNormal(1), out var fast);
            yield return Parameter(Uniform(0, fast), out var slow);
            yield return Parameter(
                InverseWishart(
                    4,
                    new[,]
                    {
                        { 1.0, 0 },
                        { 0, 1 },
                    }
                ),
                out Real[,] omega
            );
            yield return Observe(Normal(slow, omega[1, 1]), 1);
        }
    }

    private static double Quadrature(double centre, double spread) =>
        Groups
            .Select(
                (groups, successes) =>
                {
                    double Weight(double z) =>
                        Math.Exp(
                            (
                                Normal(0, 1).LogDensity(z)
                                + Binomial(4, Logistic(centre + spread * z)).LogDensity(successes)
                            ).Value
                        );
                    return groups * Math.Log(0.08 * LaplaceTests.Even(-8, 8).Sum(Weight));
                }
            )
            .Sum();

    private static IEnumerable<Checkpoint> Patients(int count)
    {
        yield return Parameter(Normal(0, 3), out var centre);
        yield return Parameter(HalfNormal(2), out var spread);
        yield return Independent(Enumerable.Range(0, count).ToArray(), One);

        IEnumerable<Checkpoint> One(int record)
        {
            yield return Sample(Normal(centre, spread), out var own);
            yield return Observe(Poisson(Exp(own)), record * record % 17);
        }
    }

    private static IEnumerable<Checkpoint> Binary()
    {
        yield return Parameter(Normal(0, 3), out var centre);
        yield return Parameter(HalfNormal(3), out var spread);
        foreach (var successes in Groups.SelectMany((groups, successes) => Enumerable.Repeat(successes, groups)))
        {
            yield return Sample(Normal(centre, spread), out var own);
            yield return Observe(Binomial(4, Logistic(own)), successes);
        }
    }
}
