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

    [Theory, InlineData(50, 1.2, 0.01, 1), InlineData(0.5, 1.2, 0.002, 1), InlineData(0.25, 0.3, 0.1, 10)]
    public void A_fit_shortens_its_steps_until_the_rate_is_right(double maxStep, double rate, double sd, double start)
    {
        var fit = Decay(maxStep, rate, sd, start).Fit(seed: 1);
        Assert.Empty(fit.Warnings);
        Assert.Equal(rate, fit.Parameters["k"].Value, 0.5 * fit.Parameters["k"].StandardError);
    }

    [Fact]
    public void A_fit_says_what_steps_it_used_and_a_validation_uses_them_too()
    {
        var model = Decay(maxStep: 1);
        Decay(maxStep: 1).Fit(seed: 1).Save(In("fit"));
        var fit = Fit.Load(In("fit"));
        Assert.Contains("times shorter", fit.ToString());
        Assert.InRange(fit.Validate(model, seed: 1).Outputs["y"].FreeRunError, 0, 0.005);
    }

    [Fact]
    public void Steps_that_are_a_part_of_the_model_stay()
    {
        var fit = Decay(maxStep: 1).Prepend(FixedSteps()).Fit(seed: 1);
        Assert.Empty(fit.Warnings);
        Assert.True(Math.Abs(fit.Parameters["k"].Value - 1.2) > 3 * fit.Parameters["k"].StandardError);
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void Steps_are_shortened_at_any_depth_under_handlers(Execution execution)
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Uniform(0.5, 1.5), out var k);
            yield return Parameter(Uniform(0, 2), out var gain);
            yield return Independent([1, 2], _ => Readings(k * gain, 1, 1.2, 0.01));
        }

        var posterior = (Sampler with { Particles = 1, Execution = execution }).Run(Model().Fix(("gain", 1)).Flatten());
        Assert.Empty(OfSteps(posterior));
        Assert.Equal(1.2, posterior.Parameters["k"].Mean, posterior.Parameters["k"].Sd);
    }

    [Theory, InlineData(true), InlineData(false)]
    public void A_coarse_Euler_step_gives_the_rate_of_a_fine_one(bool isLinear)
    {
        var fine = Reverting(0.02, isLinear, days: 8).Prepend(FixedSteps()).Fit(seed: 1).Parameters["rate"];
        Assert.Equal(
            fine.Value,
            Reverting(1, isLinear, days: 8).Fit(seed: 1).Parameters["rate"].Value,
            fine.StandardError
        );
    }

    [Fact]
    public void A_filter_warns_of_a_step_that_changes_its_likelihood()
    {
        static IEnumerable<Checkpoint> Model(double maxStep) => Reverting(maxStep, isLinear: true).Fix(("rate", 0.8));
        foreach (var filter in (Algorithm<FilterResult>[])[new KalmanFilter(), new ParticleFilter { Seed = 1 }])
        {
            Assert.Single(OfSteps(filter.Run(Model(1))));
            Assert.Empty(OfSteps(filter.Run(Model(0.05))));
        }
    }

    [Fact]
    public void Chains_that_run_apart_keep_their_steps_and_warn()
    {
        foreach (var chain in (int[])[0, 1])
            (Sampler with { OnlyChain = chain }).Run(Reverting(1, isLinear: false)).Save(In($"{chain}"));
        Assert.Single(OfSteps(Posterior.Merge(Posterior.Load(In("1")), Posterior.Load(In("0")))));
    }

    [Fact]
    public void A_state_file_resumes_with_its_shortened_steps()
    {
        var sampler = Sampler with { StateFile = In("state") };
        Stored.AssertSame(sampler.Run(Decay(maxStep: 1)), sampler.Run(Decay(maxStep: 1)));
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

        var divided = StepRule.Halved(StepRule.Halved(Reverting(0.5, isLinear: true), 1), 2);
        Assert.Equal(LogLikelihood(Reverting(1 / 16.0, isLinear: true)), LogLikelihood(divided));
    }

    private static string[] OfSteps(Result result) =>
        [.. result.Warnings.Where(warning => warning.Contains("maxStep"))];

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
