namespace Probabilistic.Tests;

/// <summary>
/// A draw is summarised given all that is observed before its name is drawn again, and a tracked value given its step.
/// </summary>
public class StatesTests
{
    private static readonly double[] Y = Cases.FourStepsData;
    private static readonly LinearGaussian Exact = LinearGaussian.Scalar(Y, 0.9, 1, 1);

    public static TheoryData<Execution> Executors => MonteCarlo.Executors;

    [Theory]
    [MemberData(nameof(Executors))]
    public void A_name_drawn_once_is_given_all_the_data(Execution execution)
    {
        var runs = Run(execution, Renamed("first", "later", "later", "later"));
        runs.AssertMeans("first", Exact.Smoothed(0).Mean);
        runs.AssertMeans("later", Cases.FourStepsFilteredMeans[1..]);
    }

    [Theory]
    [MemberData(nameof(Executors))]
    public void A_name_drawn_every_other_step_is_given_both(Execution execution)
    {
        var runs = Run(execution, Renamed("even", "odd", "even", "odd"));
        runs.AssertMeans("even", Exact.Given(0, 0, 1).Mean, Exact.Given(2, 0, 3).Mean);
        runs.AssertMeans("odd", Exact.Given(1, 0, 2).Mean, Exact.Given(3, 0, 3).Mean);
    }

    [Theory]
    [MemberData(nameof(Executors))]
    public void The_first_of_two_draws_in_a_step_does_not_see_its_observation(Execution execution)
    {
        var exact = LinearGaussian.Scalar([2, double.NaN, -3], 1, 1, 1);
        Run(execution, Walk(1, 2)).AssertMeans("x", [.. Enumerable.Range(0, 3).Select(t => exact.Filtered(t).Mean)]);
    }

    [Theory]
    [MemberData(nameof(Executors))]
    public void Holding_back_resampling_does_not_change_what_a_draw_is_given(Execution execution)
    {
        var runs = Run(execution, Cases.FourSteps().HoldResampling());
        runs.AssertMeans("x", Cases.FourStepsFilteredMeans);
        Assert.All(runs.Results, result => Assert.Single(result.EssByStep));
    }

    [Theory]
    [MemberData(nameof(Executors))]
    public void A_tracked_value_is_given_the_whole_of_its_step(Execution execution)
    {
        var tracked = Cases
            .FourSteps()
            .Record("copy", checkpoint => checkpoint is Checkpoint.Sample draw ? draw.Value : (Real?)null);
        Run(execution, tracked).AssertMeans("copy", Cases.FourStepsFilteredMeans);
        Run(execution, tracked.HoldResampling()).AssertMeans("copy", Cases.FourStepsSmoothedMeans);
    }

    [Theory]
    [MemberData(nameof(Executors))]
    public void Tracking_a_name_is_not_drawing_it_again(Execution execution) =>
        Run(
                execution,
                Cases
                    .FourSteps()
                    .Record("x", checkpoint => checkpoint is Checkpoint.Sample draw ? draw.Value : (Real?)null)
            )
            .AssertMeans("x", [.. Cases.FourStepsFilteredMeans.SelectMany(mean => new[] { mean, mean })]);

    [Theory]
    [MemberData(nameof(Executors))]
    public void A_step_of_hundreds_of_effects_is_still_one_step(Execution execution)
    {
        // The walk gains variance 1 in 300 draws, and 300 readings of variance 300 tell as much as one of variance 1.
        var runs = new Replicates(
            new ParticleFilter { Particles = 100, Execution = execution },
            Walk(300, 300, readings: 300),
            count: 20
        );
        Assert.All(runs.Results, result =>
            Assert.Equal((2, 600), (result.EssByStep.Count, result.States["x"].Mean.Count))
        );
        foreach (var (visit, mean) in new[] { (0, 0), (255, 0), (256, 0), (298, 0), (299, 1), (300, 1), (598, 1.0) })
            runs.AssertMean(mean, result => result.States["x"].Mean[visit]);
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(1, false)]
    [InlineData(1, true)]
    public void Particles_that_are_out_of_step_are_each_taken_at_their_own_next_draw(double resampleBelow, bool held)
    {
        var oracle = new Detours(1, held);
        var runs = new Replicates(new ParticleFilter { Particles = 500, ResampleBelow = resampleBelow }, oracle.Model);
        runs.AssertMeans("x", oracle.Filtered(0), oracle.Filtered(1), oracle.Filtered(2));
        runs.AssertMeans("seen", oracle.Filtered(0), oracle.Filtered(1), oracle.Filtered(2));
    }

    [Fact]
    public void A_particle_that_dies_before_its_next_draw_does_not_count()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Uniform(0, 1), out var x);
            yield return Factor(0);
            yield return Sample(Normal(0, 1), out _, name: "other");
            if (x < 0.5)
                yield return Factor(double.NegativeInfinity);
            yield return Sample(Uniform(0, 1), out x);
        }

        Run(Execution.Coroutines, Model()).AssertMeans("x", 0.75, 0.5);
    }

    private static Replicates Run(Execution execution, IEnumerable<Checkpoint> model) =>
        new(
            new ParticleFilter
            {
                Particles = 500,
                ResampleBelow = 1,
                Execution = execution,
            },
            model
        );

    private static IEnumerable<Checkpoint> Renamed(params string[] names)
    {
        Real x = 0;
        for (var t = 0; t < names.Length; t++)
        {
            yield return Sample(Normal(0.9 * x, 1), out x, name: names[t]);
            yield return Observe(Normal(x, 1), Y[t]);
        }
    }

    /// <summary>A random walk that is measured at 2 and then at −3, after so many draws each.</summary>
    private static IEnumerable<Checkpoint> Walk(int first, int second, int readings = 1)
    {
        Real x = 0;
        foreach (var (draws, y) in new[] { (first, 2.0), (second, -3) })
        {
            for (var draw = 0; draw < draws; draw++)
                yield return Sample(Normal(x, Sqrt(1.0 / readings)), out x);
            for (var reading = 0; reading < readings; reading++)
                yield return Observe(Normal(x, Sqrt(readings)), y);
        }
    }
}
