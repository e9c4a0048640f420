using static Probabilistic.Tests.Stored;

namespace Probabilistic.Tests;

/// <summary>Nothing that was worked out for one model serves another, however rarely the two differ.</summary>
public sealed class IdentityTests : FolderTest
{
    private static readonly double[] Levels = [0.2, 0.7, 0.8, 1.3];

    /// <summary>Each differs with its number only where no ordinary run goes.</summary>
    private static readonly Dictionary<string, Func<double, IEnumerable<Checkpoint>>> Models = new()
    {
        ["cap"] = cap => Sensed((x, _) => Normal(Min(x, 50 + cap), 1)),
        ["last bit"] = step => Sensed((x, _) => Normal(x, 1 + step * 2.3e-16)),
        ["censoring"] = limit => Sensed((x, _) => Normal(x, 1).Censored(max: 50 + limit)),
        ["mixture"] = far => Sensed((x, _) => Mixture((1, Normal(x, 1)), (1e-300, Normal(far, 1)))),
        ["table"] = last =>
            Sensed((x, _) => Normal(LookupTable.Linear([-99, 9, 98, 99], [0, 1, 2, last]).Clamped().At(x), 1)),
        ["knot"] = knot =>
            Sensed(
                (x, _) => Normal(LookupTable.Linear([.. Range(-9, 19), 50 + knot], Range(0, 20)).Clamped().At(x), 1)
            ),
        ["array"] = last => Sensed((x, _) => Normal(((double[])[.. Range(0, 40), last]).At(Min(Floor(Abs(x)), 40)), 1)),
        ["own distribution"] = cap => Sensed((x, _) => new Capped(x, 50 + cap)),
        ["adapted"] = top => Sensed((_, _) => Adapt(new MathNet.Numerics.Distributions.Triangular(0, 9 + top, 1))),
        ["branch on a draw"] = cap => Sensed((x, _) => x > 50 ? Normal(cap, 1) : Normal(x, 1)),
        ["branch on a parameter"] = cap => Sensed((x, sd) => sd > 50 ? Normal(cap, 1) : Normal(x, 1)),
        ["value of a parameter"] = cap => Sensed((x, sd) => Normal(x, Math.Min(sd.Value, 50 + cap))),
        ["prior"] = top => Sensed((x, _) => Normal(x, 1), Exponential(1).Truncated(max: 900 + top)),
        ["own prior"] = cap => Sensed((x, _) => Normal(x, 1), new Capped(1, 50 + cap) { Least = 0 }),
    };

    public static TheoryData<string> Names => [.. Models.Keys];

    private static Pmmh Brief { get; } =
        new()
        {
            Particles = 8,
            Iterations = 4,
            WarmUp = 2,
            Chains = 2,
            Seed = 1,
        };

    [Theory, MemberData(nameof(Names))]
    public void A_state_file_serves_its_own_model_and_no_other(string name)
    {
        var sampler = Brief with { StateFile = In("state") };
        var first = sampler.Run(Models[name](1));
        Assert.Equal(first.Parameters["sd"].Draws, sampler.Run(Models[name](1)).Parameters["sd"].Draws);
        Assert.Contains(
            "another model",
            Assert.Throws<InvalidDataException>(() => sampler.Run(Models[name](2))).Message
        );
    }

    [Theory, InlineData("cap"), InlineData("branch on a draw")]
    public void Saved_chains_merge_only_if_their_models_are_the_same(string name)
    {
        Posterior Chain(int index, double number)
        {
            (Brief with { OnlyChain = index }).Run(Models[name](number)).Save(In("chain"));
            return Posterior.Load(In("chain"));
        }

        Assert.Empty(Posterior.Merge(Chain(0, 1), Chain(1, 1)).MissingChains);
        Assert.Throws<ArgumentException>(() => Posterior.Merge(Chain(0, 1), Chain(1, 2)));
    }

    [Fact]
    public void An_edit_to_a_branch_that_no_run_takes_is_noticed() =>
        Assert.False(
            Of(Sensed((x, _) => x > 50 ? Normal(-x, 1) : Normal(x, 1)))
                .Matches(Of(Sensed((x, _) => x > 50 ? Normal(x * x, 1) : Normal(x, 1))))
        );

    [Fact]
    public void Lines_code_and_the_executor_play_no_part_in_a_formula()
    {
        static Distribution Sensor(Real x, Real sd)
        {
            var unused = Exp(x);
            return Normal(x * (1 + 1), Levels.Length > 0 ? sd : unused);
        }

        Assert.True(Of(Sensed(Sensor)).Matches(Of(Sensed((x, sd) => Normal(x * 2, sd)), Execution.Coroutines)));
    }

    [Fact]
    public void The_librarys_own_words_have_formulas_and_all_differ()
    {
        var own = KeptVocabulary.Models.Where(entry => !entry.Key.StartsWith("adapted", StringComparison.Ordinal));
        Assert.All(own, entry => Assert.NotNull(Of(entry.Value).Formula));
        Assert.Distinct(own.Select(entry => Of(entry.Value).Formula));
    }

    [Fact]
    public void Data_that_a_branching_model_reads_from_a_file_counts()
    {
        var path = In("mean");
        var model = Sensed((x, _) => x > 50 ? Normal(0, 1) : Normal(x + File.ReadAllText(path).Length, 1));
        File.WriteAllText(path, "a");
        var before = Of(model);
        Assert.True(before.Matches(Of(model)));
        File.WriteAllText(path, "ab");
        Assert.False(before.Matches(Of(model)));
    }

    [Fact]
    public void The_code_vouches_for_a_model_whose_formula_another_release_worked_out()
    {
        var sampler = Brief with { StateFile = In("state") };
        var first = sampler.Run(Models["cap"](1));
        Rewrite(In("state"), state =>
            state with
            {
                Run = state.Run with { Model = state.Run.Model with { Formula = "0", Build = "another" } },
            }
        );
        Assert.Throws<InvalidDataException>(() => sampler.Run(Models["cap"](2)));
        Assert.Equal(first.Parameters["sd"].Draws, sampler.Run(Models["cap"](1)).Parameters["sd"].Draws);
    }

    [Fact]
    public void A_result_that_is_saved_after_its_array_was_refilled_does_not_pass_for_the_new_datas()
    {
        double[] cap = [1];
        var model = Sensed((x, _) => Normal(Min(x, 50 + cap[0]), 1));
        var first = (Brief with { OnlyChain = 0 }).Run(model);
        cap[0] = 2;
        var saved = first.Record.Run.Model.ToDocument(isPart: true);
        Assert.False(new ModelIdentity(saved with { Build = "another" }).Matches(Of(model)));
    }

    [Theory, InlineData(false), InlineData(true)]
    public void A_profile_is_refused_while_the_data_is_not_that_of_the_fit(bool branches)
    {
        double[] gain = [1];
        var model = Sensed((x, sd) => branches && sd > 50 ? Normal(0, 1) : Normal(gain[0] * x, 0.1));
        var fit = new TrustRegionFit { Seed = 1 }.Run(model);
        gain[0] = 2;
        Assert.Contains("has changed", Assert.Throws<ModelException>(() => fit.Profile("sd")).Message);
        gain[0] = 1;
        var profile = fit.Profile("sd");
        Assert.InRange(fit.Parameters["sd"].Value, profile.Lower, profile.Upper);
    }

    [Fact]
    public void Quantiles_are_refused_after_a_change_that_leaves_the_likelihood_as_it_was()
    {
        static IEnumerable<Checkpoint> Model(double[] unit)
        {
            yield return Sample(Normal(0, 1), out var x);
            yield return Track(unit[0] * x, name: "scaled");
            yield return Observe(Normal(x, 1), 0.5, name: "y");
        }

        double[] unit = [1];
        var filtered = new ParticleFilter { Seed = 1, Execution = Execution.Coroutines }.Run(Model(unit));
        unit[0] = 2;
        Assert.Throws<ModelException>(() => filtered.States["scaled"].Quantile(0.5));
    }

    [Fact]
    public void A_forecast_goes_on_from_stored_paths_only_of_its_own_model()
    {
        static IEnumerable<Checkpoint> Model(double cap, int ahead) =>
            Sensed((x, _) => StudentT(4, Min(x, cap), 1), readings: [.. Levels, .. Missing(ahead)]);
        var posterior = new ParticleGibbs
        {
            Particles = 8,
            Iterations = 100,
            Chains = 1,
            Seed = 1,
        }.Run(Model(50, 0));
        Assert.Contains("of its paths", posterior.Forecast(Model(50, 2), seed: 1, draws: 20).Method);
        Assert.DoesNotContain("of its paths", posterior.Forecast(Model(51, 2), seed: 1, draws: 20).Method);
    }

    private static ModelIdentity Of(IEnumerable<Checkpoint> model, Execution execution = Execution.Auto) =>
        new(new PreparedModel(model, execution, new Limits(Limits.DefaultCheckpoints, CancellationToken.None)));

    private static double[] Range(int first, int count) =>
        [.. Enumerable.Range(first, count).Select(each => (double)each)];

    private static IEnumerable<Checkpoint> Sensed(
        Func<Real, Real, Distribution> sensor,
        Distribution? prior = null,
        double[]? readings = null
    )
    {
        yield return Parameter(prior ?? LogNormal(0, 0.5), out var sd, start: 1);
        Real x = 0;
        foreach (var y in readings ?? Levels)
        {
            yield return Sample(Normal(x, sd), out x);
            yield return Observe(sensor(x, sd), y);
        }
    }

    private sealed class Capped(Real mean, double cap) : Distribution
    {
        public double Least { get; init; } = double.NegativeInfinity;

        public override Real Minimum => Least;

        public override Real LogDensity(Real value) =>
            Normal(Min(mean, cap), 1).LogDensity(value) - Max(value - cap, 0);

        public override Real Draw(Noise noise) => Abs(mean + noise.Normal());
    }
}
