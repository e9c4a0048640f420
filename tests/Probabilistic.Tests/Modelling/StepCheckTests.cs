using System.Globalization;
using System.Text.RegularExpressions;

namespace Probabilistic.Tests;

public sealed class StepCheckTests : FolderTest
{
    private static readonly Pmmh Sampler = new()
    {
        Particles = 30,
        Iterations = 150,
        WarmUp = 200,
        Chains = 2,
        Seed = 1,
    };

    [Fact]
    public void A_rate_that_only_the_step_explains_gets_a_warning()
    {
        var warning = Assert.Single(
            OfSteps(new TrustRegionFit { Seed = 1 }.Run(Decay(0.25, rate: 0.3, sd: 0.1, start: 10)))
        );
        Assert.Contains("'x' (StepCheckTests.cs:", warning);
    }

    [Fact]
    public void The_advised_step_gives_the_right_rate_and_no_warning()
    {
        // No step is longer than a day, so halving this maxStep would change nothing.
        var coarse = Decay(maxStep: 50).Fit(seed: 1);
        var k = coarse.Parameters["k"];
        Assert.True(Math.Abs(k.Value - 1.2) > 3 * k.StandardError);

        var fine = Decay(Advice(coarse)).Fit(seed: 1);
        Assert.Empty(fine.Warnings);
        Assert.Equal(1.2, fine.Parameters["k"].Value, 0.5 * fine.Parameters["k"].StandardError);
    }

    [Fact]
    public void The_stated_move_is_that_of_a_refit()
    {
        var coarse = Decay(0.5, sd: 0.002).Fit(seed: 1);
        var k = coarse.Parameters["k"];
        var move = Math.Abs(Decay(0.25, sd: 0.002).Fit(seed: 1).Parameters["k"].Value - k.Value) / k.StandardError;
        var stated = Regex.Match(Assert.Single(OfSteps(coarse)), @"moves k by about (\S+)").Groups[1].Value;
        Assert.Equal(move, double.Parse(stated, CultureInfo.InvariantCulture), 0.1);
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void Only_the_coarse_equation_is_named_at_any_depth_under_handlers(Execution execution)
    {
        static IEnumerable<Checkpoint> Record(Real k, Real gain)
        {
            yield return Ode(0, (_, _) => gain, 0, 1, 1, out var harmless);
            yield return Call(Readings(k * harmless, 1, 1.2, 0.01), name: "inner");
        }

        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Uniform(0.5, 1.5), out var k);
            yield return Parameter(Uniform(0, 2), out var gain);
            yield return Independent([1, 2], _ => Record(k, gain));
        }

        var posterior = (Sampler with { Particles = 1, Execution = execution }).Run(Model().Fix(("gain", 1)).Flatten());
        var warning = Assert.Single(OfSteps(posterior));
        Assert.Contains("'x'", warning);
        Assert.DoesNotContain("harmless", warning);
    }

    [Theory, InlineData(true), InlineData(false)]
    public void A_coarse_Euler_step_is_found_and_a_fine_one_passes(bool isLinear)
    {
        Assert.Single(OfSteps(Reverting(1, isLinear).Fit(seed: 1)));
        Assert.Empty(OfSteps(Reverting(0.05, isLinear, days: 8).Fit(seed: 1)));
    }

    [Fact]
    public void A_model_that_branches_on_its_draws_is_checked_by_filters()
    {
        static IEnumerable<Checkpoint> Model(double maxStep)
        {
            yield return Parameter(Uniform(0.5, 1.5), out var k);
            yield return Sample(Bernoulli(0.6), out var decays);
            yield return decays == 1 ? Call(Readings(k, maxStep, 1.2, 0.01)) : Factor(-50);
        }

        var sampler = Sampler with { Particles = 10, Chains = 1, Iterations = 50 };
        Assert.Single(OfSteps(sampler.Run(Model(1))));
        Assert.Empty(OfSteps(sampler.Run(Model(0.25))));
    }

    [Fact]
    public void The_warning_is_the_same_at_any_thread_count_and_after_saving_and_merging()
    {
        var model = Reverting(1, isLinear: false);
        var whole = (Sampler with { Threads = 2 }).Run(model);
        Assert.Single(OfSteps(whole));
        foreach (var chain in (int[])[0, 1])
            (Sampler with { OnlyChain = chain, Threads = 1 }).Run(model).Save(In($"{chain}"));
        Stored.AssertSame(whole, Posterior.Merge(Posterior.Load(In("1")), Posterior.Load(In("0"))));

        var fit = Decay(1).Fit(seed: 1);
        fit.Save(In("fit"));
        Assert.Equal(OfSteps(fit), OfSteps(Fit.Merge(Fit.Load(In("fit")))));
    }

    [Fact]
    public void A_cancelled_check_leaves_the_estimate_and_says_so()
    {
        using var stop = new CancellationTokenSource();
        var model = Decay(1);
        var job = new Pmmh { Seed = 1 }.Begin(model, stop.Token);
        var start = new ParameterSpace(job.Model).Start;
        var sites = EquationSurvey.Of(job.Model, start.Values);
        stop.Cancel();
        Assert.Contains("cancelled", StepCheck.Of(job, sites, new Answer(start, []), job.Random)!.Warning);
    }

    [Fact]
    public void A_model_that_cannot_take_shorter_steps_keeps_its_result()
    {
        var model = Reverting(0.5, isLinear: true, days: 2).Condition("x.between", [1, 2]);
        Assert.Contains("has not been checked", Assert.Single(OfSteps(model.Fit(seed: 1))));
    }

    [Fact]
    public void Dividing_the_steps_is_the_model_with_a_shorter_maxStep()
    {
        static double LogLikelihood(IEnumerable<Checkpoint> model) =>
            new KalmanFilter().Run(model.Fix(("rate", 0.7))).LogLikelihood;

        var divided = StepRule.Divide(StepRule.Divide(Reverting(0.5, isLinear: true), 2), 3);
        Assert.Equal(LogLikelihood(Reverting(1 / 12.0, isLinear: true)), LogLikelihood(divided));
    }

    private static string[] OfSteps(Result result) =>
        [.. result.Warnings.Where(warning => warning.Contains("maxStep"))];

    private static double Advice(Result result) =>
        double.Parse(
            Regex.Match(OfSteps(result)[0], @"maxStep: ([\d.]+),").Groups[1].Value,
            CultureInfo.InvariantCulture
        );

    private static IEnumerable<Checkpoint> Decay(double maxStep, double rate = 1.2, double sd = 0.01, double start = 1)
    {
        yield return Parameter(Uniform(0, 20), out var k, start: start);
        yield return Call(Readings(k, maxStep, rate, sd));
    }

    private static IEnumerable<Checkpoint> Readings(Real k, double maxStep, double rate, double sd)
    {
        Real x = 10;
        for (var day = 1; day <= 6; day++)
        {
            yield return Ode(x, (_, s) => -k * s, day - 1, day, maxStep, out x);
            yield return Observe(Normal(x, sd), 10 * Math.Exp(-rate * day), name: "y");
        }
    }

    /// <summary>The readings fall from 5 at a rate of 0.8, which one Euler step a day takes for 0.55.</summary>
    private static IEnumerable<Checkpoint> Reverting(double maxStep, bool isLinear, int days = 12)
    {
        yield return Parameter(Uniform(0.1, 1.5), out var rate);
        Real x = 5;
        for (var day = 1; day <= days; day++)
        {
            yield return Sde(x, (_, s) => -rate * s, (_, _) => 0.2, day - 1, day, maxStep, out x);
            var reading = 5 * Math.Exp(-0.8 * day) + 0.2 * Math.Sin(2 * day);
            yield return Observe(isLinear ? Normal(x, 0.2) : StudentT(8, x, 0.2), reading, name: "y");
        }
    }
}
