using Outside = Elsewhere.Outside;

namespace Probabilistic.Tests;

public class HandlerTests
{
    private const double FourSteps = -6.201667;
    private static readonly double[] Data = [0.5, -0.3, 1.2, 2];

    public static TheoryData<Execution> Executors => MonteCarlo.Executors;

    [Theory, MemberData(nameof(Executors))]
    public void Fix_holds_parameters_at_any_depth_and_in_turns(Execution execution)
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Dirichlet(1, 1, 1), out var share);
            yield return Call(Observed(), name: "inner");
            yield return Factor(share[2]);
        }

        var expected = Filter(execution).Likelihood(Observed()).LogAt(("gain", 0.9)) + 0.5;
        Assert.Equal(
            expected,
            Filter(execution)
                .Likelihood(Model().Fix(("inner.gain", 0.9)).Fix(("share[0]", 0.2)))
                .LogAt(("share[1]", 0.3)),
            1e-12
        );
        Assert.Contains(
            "not a free parameter",
            Assert
                .Throws<ModelException>(() => Filter(execution).Run(Observed().Fix(("gain", 1)).Fix(("gain", 2))))
                .Message
        );
    }

    [Theory, MemberData(nameof(Executors))]
    public void Condition_turns_draws_into_observations(Execution execution)
    {
        AssertLikelihood(FourSteps, execution, Latent().Condition("y", Data));
        AssertLikelihood(-4.649658, execution, Latent().Condition("y", [0.5, double.NaN, 1.2, 2]));
    }

    [Theory, MemberData(nameof(Executors))]
    public void Replay_gives_draws_their_values_without_weight(Execution execution)
    {
        var result = Filter(execution).Run(Known().Replay(new Trajectory(("x", [1, 2, 3, 4]))));
        Assert.Equal([1, 2, 3, 4], result.States["x"].Mean.Select(mean => Math.Round(mean, 9)));
        Assert.Equal(Data.Select((y, time) => UnitLogDensity(y - time - 1)).Sum(), result.LogLikelihood, 1e-12);

        var simulated = Latent().Simulate(seed: 1);
        Assert.Equal(simulated["y"], Latent().Replay(simulated).Simulate(seed: 2)["y"]);
    }

    [Theory, MemberData(nameof(Executors))]
    public void Propose_keeps_the_likelihood_and_a_good_proposal_evens_the_weights(Execution execution)
    {
        var guided = Known().Propose("x", Optimal);
        AssertLikelihood(FourSteps, execution, guided);
        AssertLikelihood(FourSteps, execution, Known().Propose("x", (_, _) => StudentT(4, 1, 2)));
        Assert.Equal(Filter(execution).Particles, Filter(execution).Run(guided).EssByStep[0], 1e-9);
    }

    [Theory, MemberData(nameof(Executors))]
    public void Record_reports_what_it_is_asked_for(Execution execution)
    {
        var states = Filter(execution)
            .Run(Known().Record("twice", checkpoint => checkpoint is Checkpoint.Sample draw ? 2 * draw.Value : null))
            .States;
        Assert.Equal(4, states["twice"].Mean.Count);
        Assert.All(states["x"].Mean.Zip(states["twice"].Mean), pair =>
            Assert.Equal(2 * pair.First, pair.Second, 1e-12)
        );
    }

    [Theory, MemberData(nameof(Executors))]
    public void WithoutNoise_centers_the_draws_and_keeps_the_observations(Execution execution) =>
        Assert.Equal(Data.Sum(UnitLogDensity), Filter(execution).Run(Known().WithoutNoise()).LogLikelihood, 1e-12);

    [Theory, MemberData(nameof(Executors))]
    public void HoldResampling_makes_one_step_of_a_stretch(Execution execution)
    {
        Assert.Equal(4, Filter(execution).Run(Known()).EssByStep.Count);
        Assert.Single(Filter(execution).Run(Known().HoldResampling().HoldResampling()).EssByStep);
        Assert.Equal(
            2,
            Filter(execution)
                .Run([Call(Known().HoldResampling(), "first"), Call(Known().HoldResampling(), "second")])
                .EssByStep.Count
        );
        AssertLikelihood(FourSteps, execution, Known().HoldResampling());
    }

    [Theory, MemberData(nameof(Executors))]
    public void A_chain_of_handlers_survives_resampling(Execution execution)
    {
        var chain = Latent()
            .Propose("x", Optimal)
            .Flatten()
            .Condition("y", Data)
            .Record("expected", checkpoint => (checkpoint as Checkpoint.Observe)?.Distribution.Center)
            .Select(checkpoint => checkpoint);
        Assert.Equal(
            Filter(execution).Run(Known().Propose("x", Optimal)).LogLikelihood,
            Filter(execution).Run(chain).LogLikelihood,
            1e-12
        );

        // Replay counts its visits in a dictionary, which each particle must have for itself.
        var replayed = Latent()
            .Replay(new Trajectory(("y", Data)))
            .Record("copy", checkpoint => checkpoint is Checkpoint.Sample { Name: "y" } draw ? draw.Value : null);
        var states = Filter(execution)
            .Run(
                replayed.SelectMany<Checkpoint, Checkpoint>(checkpoint =>
                    [checkpoint, Factor(checkpoint is Checkpoint.Sample draw ? -draw.Distribution.Center : 0)]
                )
            )
            .States;
        Assert.Equal(Data, states["copy"].Mean.Select(mean => Math.Round(mean, 9)));
    }

    [Theory, MemberData(nameof(Executors))]
    public void Handlers_can_be_written_outside_the_library(Execution execution)
    {
        AssertLikelihood(FourSteps, execution, Outside.Condition(Latent(), "y", Data));

        // A unit normal density to the power ¼ is that of sd 2, times a constant.
        var constant = 4 * (0.25 * UnitLogDensity(0) - UnitLogDensity(0) + Math.Log(2));
        Assert.Equal(
            Filter(execution).Run(Observed(sd: 2).Fix(("gain", 0.9))).LogLikelihood + constant,
            Filter(execution).Run(Outside.Temper(Known(), 0.25)).LogLikelihood,
            1e-12
        );
    }

    [Theory, MemberData(nameof(Executors))]
    public void A_handler_that_does_not_fit_the_model_says_why(Execution execution)
    {
        void Refuses(IEnumerable<Checkpoint> model, string pattern) =>
            Assert.Matches(pattern, Assert.Throws<ModelException>(() => Filter(execution).Run(model)).Message);
        Refuses(Latent().Condition("z", Data), "no draw named 'z'.*x, y");
        Refuses(Latent().Condition("y", [1, 2]), "'y'.*more often than the 2 values");
        Refuses(Latent().Condition("y", [1, 2, 3, 4, 5]), "5 values for 'y', which is drawn 4 times");
        Refuses(Latent().Replay(new Trajectory(("z", [1]))), "no draw of z.*x, y");
        Refuses(Latent().Replay(new Trajectory(("x", [1]))), "'x'.*more often than the 1 values");
        Refuses(Latent().Propose("z", Optimal), "no draw named 'z'");
        Refuses(Latent().Propose("x", (_, _) => Poisson(1)), "must be continuous");
    }

    private static ParticleFilter Filter(Execution execution) =>
        new()
        {
            Particles = 64,
            Seed = 1,
            ResampleBelow = 1,
            Execution = execution,
        };

    private static double UnitLogDensity(double gap) => -0.5 * (Math.Log(2 * Math.PI) + gap * gap);

    private static Distribution Optimal(Checkpoint.Sample draw, int time) =>
        Normal(0.5 * (draw.Distribution.Center + Data[time]), Math.Sqrt(0.5));

    private static void AssertLikelihood(double exact, Execution execution, IEnumerable<Checkpoint> model)
    {
        var likelihood = Filter(execution).Likelihood(model);
        MonteCarlo.AssertMean(1, Enumerable.Range(0, 200).Select(_ => Math.Exp(likelihood.LogAt() - exact)), 1e-6);
    }

    private static IEnumerable<Checkpoint> Known() => Observed().Fix(("gain", 0.9));

    private static IEnumerable<Checkpoint> Observed(double sd = 1)
    {
        yield return Parameter(Normal(0, 1), out var gain);
        Real x = 0;
        foreach (var y in Data)
        {
            yield return Sample(Normal(gain * x, 1), out x);
            yield return Observe(Normal(x, sd), y);
        }
    }

    private static IEnumerable<Checkpoint> Latent()
    {
        Real x = 0;
        for (var time = 0; time < 4; time++)
        {
            yield return Sample(Normal(0.9 * x, 1), out x);
            yield return Sample(Normal(x, 1), out var y);
        }
    }
}
