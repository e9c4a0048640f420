namespace Probabilistic.Tests;

/// <summary>
/// An SDE's diffusion has a very noisy score, since many draws share it, but its likelihood is plain.
/// </summary>
public class DiffusionFitTests
{
    [Fact]
    public void A_diffusion_and_its_standard_error_match_the_exact_fit()
    {
        double[] angles = [.. Spring(Missing(40)).Fix(("stiffness", 4), ("kick", 0.4)).Simulate(seed: 1)["angle"]];
        var exact = Spring(angles).Fit(seed: 1).Parameters["kick"];
        var found = new LikelihoodSearch { Proposal = Proposal.Twisted, Seed = 1 }
            .Run(Spring(angles))
            .Parameters["kick"];
        Assert.Equal(exact.Value, found.Value, 0.5 * exact.StandardError);
        Assert.Equal(exact.StandardError, found.StandardError, 0.25 * exact.StandardError);
    }

    private static IEnumerable<Checkpoint> Spring(double[] angles)
    {
        yield return Parameter(HalfNormal(5), out var stiffness);
        yield return Parameter(HalfNormal(1), out var kick, start: 1);
        Real[] swing = [1, 0];
        foreach (var angle in angles)
        {
            yield return Sde(
                swing,
                (_, x) => [x[1], -stiffness * x[0] - 0.3 * x[1]],
                (_, _) => [0, kick],
                0,
                0.2,
                maxStep: 0.02,
                out swing
            );
            yield return Observe(Normal(swing[0], 0.05), angle);
        }
    }
}
