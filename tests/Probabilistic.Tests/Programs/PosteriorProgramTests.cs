namespace Probabilistic.Tests.Programs;

/// <summary>Particle Gibbs crosses a branch on its parameter, and spends the right time on each side.</summary>
public class PosteriorProgramTests : ProgramTests
{
    [Fact]
    public void By_the_moves_that_the_library_chooses() =>
        ForAll(
            3,
            stream: 20,
            program => Branches(program) && !CoinsCanPinTheParameter(program),
            program => AssertPosterior(program, marginal: [])
        );

    [Fact]
    public void By_marginal_moves_alone() =>
        ForAll(2, stream: 21, Branches, program => AssertPosterior(program, marginal: ["theta"]));

    private static bool Branches(SwitchingProgram program) =>
        program.Lines.Any(line =>
            line
                is Line.Branch { When: When.Positive }
                    or Line.Draw { Sd: { When: When.Positive, IsSometimesZero: true } }
        );

    /// <summary>
    /// A draw without spread holds its mean still, so given the path the chain is right but too slow.
    /// </summary>
    private static bool CoinsCanPinTheParameter(SwitchingProgram program) => program.Lines.Any(Pins);

    private static bool Pins(Line line) =>
        line is Line.Branch branch
            ? branch.Then.Concat(branch.Else).Any(Pins)
            : line is Line.Draw { Sd: { When: When.Heads, IsSometimesZero: true } };

    private static void AssertPosterior(SwitchingProgram program, string[] marginal)
    {
        var exact = Mixture.OverPrior(program);
        var first = exact.Smoothed()[0];
        (string, double)[] figures =
        [
            ("The chance that theta is positive", exact.PosteriorMean(theta => theta > 0 ? 1 : 0)),
            ("theta", exact.PosteriorMean(theta => theta)),
            ($"{first.Name}[0]", first.Mean),
        ];
        var seed = program.Seed;
        foreach (var (execution, proposal) in Settings(program))
        {
            var sampler = new ParticleGibbs
            {
                Particles = 8,
                MarginalParameters = marginal,
                Iterations = 80,
                WarmUp = 40,
                Chains = 1,
                Execution = execution,
                Proposal = proposal,
                Threads = 1,
            };
            List<double> shares = [];
            Screening.AssertMeans($"{execution}, {proposal}", figures, 12, () =>
            {
                var posterior = (sampler with { Seed = seed++ }).Run(program.Model);
                var theta = posterior.Parameters["theta"];
                shares.Add(theta.Draws.Average(draw => draw > 0 ? 1.0 : 0));
                return [shares[^1], theta.Mean, posterior.Paths.Average(path => path[first.Name][0])];
            });

            // Chains that stay where they start have so wide an error that anything would pass.
            var error = MonteCarlo.Mean(shares).Error;
            Assert.True(error < 0.1, $"{execution}, {proposal}: the chains hardly cross the branch.");
        }
    }
}
