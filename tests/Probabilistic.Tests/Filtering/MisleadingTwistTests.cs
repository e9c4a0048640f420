namespace Probabilistic.Tests;

/// <summary>The growth model of Kitagawa (1996), whose sensor cannot tell a state's sign.</summary>
public class MisleadingTwistTests
{
    private const double StateSd = 3;

    private static readonly double[] Record = [.. Growth(Missing(40)).Simulate(seed: 2)["y"]];
    private static readonly double Exact = ByQuadrature();

    [Theory, InlineData(Proposal.Twisted, 1), InlineData(Proposal.Twisted, 2), InlineData(Proposal.TwistedBootstrap, 1)]
    public void A_twist_that_loses_a_mode_gives_way_to_the_guided_run(Proposal proposal, long seed)
    {
        var result = new ParticleFilter { Proposal = proposal, Seed = seed }.Run(ReadLate(Record));
        Assert.InRange(result.LogLikelihoodError!.Value, 0.1, 1);
        Assert.Equal(Exact, result.LogLikelihood, 4 * result.LogLikelihoodError.Value);
        Assert.Equal(result.LogLikelihood, result.LogLikelihoodByStep.Sum(), 1e-6);
        Assert.Contains("far below a guided run's", result.Warnings[0]);
    }

    [Theory, InlineData(Proposal.Twisted), InlineData(Proposal.TwistedBootstrap)]
    public void A_twist_that_can_see_the_other_mode_stays_flat(Proposal proposal)
    {
        var likelihood = new ParticleFilter { Proposal = proposal, Seed = 1 }.Likelihood(Growth(Record));
        MonteCarlo.AssertMean(1, Enumerable.Range(0, 20).Select(_ => Math.Exp(likelihood.LogAt() - Exact)));
    }

    [Fact]
    public void A_smoother_then_draws_its_paths_through_the_guided_run()
    {
        var smoother = new ParticleSmoother
        {
            Proposal = Proposal.Twisted,
            Paths = 100,
            Seed = 1,
        };
        var guided = (smoother with { Proposal = Proposal.Guided }).Run(ReadLate(Record));
        Assert.Equal(guided.States["state"].Mean, smoother.Run(ReadLate(Record)).States["state"].Mean);
    }

    private static Real Next(Real state, int time) =>
        state / 2 + 25 * state / (1 + state * state) + 8 * Math.Cos(1.2 * time);

    private static IEnumerable<Checkpoint> Growth(double[] record)
    {
        yield return Sample(Normal(0.3, 1), out var state);
        foreach (var (time, y) in record.Index())
        {
            yield return Sample(Normal(Next(state, time), StateSd), out state);
            yield return Observe(Normal(state * state / 20, 1), y);
        }
    }

    /// <summary>The same likelihood, with each reading a step after its state, where no search for modes finds it.</summary>
    private static IEnumerable<Checkpoint> ReadLate(double[] record)
    {
        yield return Sample(Normal(0.3, 1), out var state);
        foreach (var (time, y) in record.Index())
        {
            yield return Sample(Normal(Next(state, time), StateSd), out state);
            yield return Observe(Normal(state, 1), double.NaN, name: "gap");
            yield return Sample(Normal(0, 0.6), out var noise);
            yield return Observe(Normal(state * state / 20 + noise, 0.8), y);
        }
    }

    private static double ByQuadrature()
    {
        const double Width = 0.15;
        static double Density(double value, double mean, double sd) =>
            MathNet.Numerics.Distributions.Normal.PDF(mean, sd, value);
        double[] grid = [.. Enumerable.Range(-200, 401).Select(place => Width * place)];
        var masses = Array.ConvertAll(grid, state => Width * Density(state, 0.3, 1));
        foreach (var (time, y) in Record.Index())
        {
            var parents = grid.Zip(masses, (state, mass) => (Mean: Next(state, time).Value, Mass: mass)).ToArray();
            masses = Array.ConvertAll(grid, state =>
                Width
                * Density(y, state * state / 20, 1)
                * parents.Sum(parent => parent.Mass * Density(state, parent.Mean, StateSd))
            );
        }

        return Math.Log(masses.Sum());
    }
}
