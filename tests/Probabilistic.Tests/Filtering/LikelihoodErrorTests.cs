namespace Probabilistic.Tests;

/// <summary>The error that one run reports, against the spread of many.</summary>
public sealed class LikelihoodErrorTests : FolderTest
{
    private const int Runs = 100;

    private static readonly ParticleFilter Filter = new()
    {
        Particles = 300,
        Seed = 1,
        Threads = 1,
    };

    [Theory]
    [
        InlineData(Resampling.Systematic, 0.5),
        InlineData(Resampling.Systematic, 1),
        InlineData(Resampling.Stratified, 0.5)
    ]
    [InlineData(Resampling.Multinomial, 1), InlineData(Resampling.Residual, 0.5)]
    public void It_holds_for_every_resampler(Resampling scheme, double below) =>
        AssertCalibrated(Filter with { Resampling = scheme, ResampleBelow = below }, Simulated(1, 50, 0.5));

    [Theory, InlineData(Proposal.Guided), InlineData(Proposal.TwistedBootstrap)]
    public void It_holds_for_every_proposal(Proposal proposal) =>
        AssertCalibrated(Filter with { Proposal = proposal }, Simulated(2, 30, 0.5));

    [Fact]
    public void It_holds_without_resampling() =>
        AssertCalibrated(Filter with { ResampleBelow = 0 }, Simulated(1, 4, 0.5));

    [Fact]
    public void It_holds_where_the_state_is_slow() => AssertCalibrated(Filter, Simulated(1, 300, 0.02));

    [Fact]
    public void It_holds_on_a_record_that_leaves_one_first_ancestor() =>
        AssertCalibrated(Filter with { Particles = 100 }, Simulated(1, 2000, 0.5), isUsable: false);

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void It_holds_for_counts_on_both_executors(Execution execution)
    {
        static IEnumerable<Checkpoint> Counts(double[] counts)
        {
            Real size = 20;
            foreach (var y in counts)
            {
                yield return Sample(Poisson(4 + 0.8 * size), out size);
                yield return Observe(Poisson(0.5 * size + 0.1), y);
            }
        }

        var record = Counts(Missing(25)).Simulate(seed: 1)["y"];
        AssertCalibrated(Filter with { Execution = execution }, Counts(record));
    }

    [Fact]
    public void It_is_0_for_an_exact_figure_and_absent_where_it_is_unknown()
    {
        var model = Simulated(1, 20, 0.5);
        Assert.Equal(0, new KalmanFilter().Run(model).LogLikelihoodError);
        Assert.Equal(0, (Filter with { Proposal = Proposal.Twisted }).Run(model).LogLikelihoodError!.Value, 1e-6);
        Assert.Null((Filter with { Particles = 1 }).Run(model).LogLikelihoodError);
        Assert.Null(Filter.Run(model.Append(Factor(double.NegativeInfinity))).LogLikelihoodError);
    }

    [Fact]
    public void It_is_printed_and_saved()
    {
        var result = Filter.Run(Simulated(1, 20, 0.5));
        Assert.Contains(FormattableString.Invariant($"± {result.LogLikelihoodError:F3}"), result.ToString());
        result.Save(In("run.filter"));
        Assert.Equal(result.LogLikelihoodError, FilterResult.Load(In("run.filter")).LogLikelihoodError);
    }

    [Fact]
    public void A_useless_estimate_is_warned_of_though_no_step_collapses()
    {
        // With the default resampler these six walks would be filtered apart.
        var result = (Filter with { Particles = 2000, Resampling = Resampling.Stratified }).Run(Simulated(6, 300, 0.5));
        var warning = Assert.Single(result.Warnings);
        Assert.Contains("Monte Carlo error", warning);
        Assert.Contains("Proposal.Twisted", warning);
    }

    [Fact]
    public void Particles_that_cannot_follow_the_readings_are_warned_of()
    {
        var stiff = Walks(1, Walks(1, Missing(300), 0.2).Simulate(seed: 1)["y"], 0.02);
        var exact = new KalmanFilter().Run(stiff).LogLikelihood;
        var low = Repeat(Filter with { Particles = 1000 }, stiff, 20)
            .Where(run => run.LogLikelihood < exact - 10)
            .ToArray();
        Assert.NotEmpty(low);
        Assert.All(low, run => Assert.NotEmpty(run.Warnings));
    }

    private static FilterResult[] Repeat(ParticleFilter filter, IEnumerable<Checkpoint> model, int runs) =>
        [.. Enumerable.Range(1, runs).Select(seed => (filter with { Seed = seed }).Run(model))];

    private static void AssertCalibrated(ParticleFilter filter, IEnumerable<Checkpoint> model, bool isUsable = true)
    {
        var runs = Repeat(filter, model, Runs);
        var spread = Statistics.Sd([.. runs.Select(run => run.LogLikelihood)]);
        double[] errors = [.. runs.Select(run => run.LogLikelihoodError!.Value).Order()];
        var typical = Math.Sqrt(errors.Average(error => error * error));
        MonteCarlo.AssertNear(0, Math.Log(typical / spread), error: 1 / Math.Sqrt(2 * Runs));
        Assert.InRange(errors[Runs / 10], typical / 2, typical);
        Assert.Equal(isUsable ? 0 : Runs, runs.Count(run => run.Warnings.Count > 0));
    }

    private static IEnumerable<Checkpoint> Simulated(int walks, int steps, double sd) =>
        Walks(walks, Walks(walks, Missing(walks * steps), sd).Simulate(seed: 1)["y"], sd);

    private static IEnumerable<Checkpoint> Walks(int count, double[] record, double sd)
    {
        var levels = new Real[count];
        for (var walk = 0; walk < count; walk++)
            yield return Sample(Normal(0, 1), out levels[walk], name: $"level{walk}");
        foreach (var row in record.Chunk(count))
        {
            for (var walk = 0; walk < count; walk++)
                yield return Sample(Normal(levels[walk], sd), out levels[walk], name: $"level{walk}");
            foreach (var (walk, y) in row.Index())
                yield return Observe(Normal(levels[walk], 1), y);
        }
    }
}
