namespace Probabilistic.Tests.Programs;

/// <summary>
/// Particle Gibbs crosses a branch on its parameter, and spends the right time on each side. Its chains start from
/// exact draws, so that slow mixing cannot pass for bias.
/// </summary>
public class PosteriorProgramTests : ProgramTests
{
    private const int Moves = 20;
    private const int Chains = 48;

    // Across a cell of theta this narrow, the posterior is as good as flat.
    private const int Cells = 40;

    [Fact]
    public void By_the_moves_that_the_library_chooses() =>
        ForAll(3, stream: 20, rare: [52014], Branches, program => AssertPosterior(program, marginal: []));

    [Fact]
    public void By_marginal_moves_alone() =>
        ForAll(2, stream: 21, rare: [951957], Branches, program => AssertPosterior(program, marginal: ["theta"]));

    private static bool Branches(SwitchingProgram program) =>
        program.Lines.Any(line =>
            line
                is Line.Branch { When: When.Positive }
                    or Line.Draw { Sd: { When: When.Positive, IsSometimesZero: true } }
        );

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
        var drawTheta = ThetaSampler(program);
        var random = new Random(program.Seed);
        foreach (var (execution, proposal) in Settings(program))
        {
            var sampler = new ParticleGibbs
            {
                Particles = 8,
                MarginalParameters = marginal,
                WarmUp = 0,
                PathMemory = 0,
                Execution = execution,
                Proposal = proposal,
                Threads = 1,
                Seed = program.Seed,
            };
            var movesFrom = Mover(sampler, program);
            var hasCrossed = false;
            Screening.AssertMeans($"{execution}, {proposal}", figures, Chains, () =>
            {
                var theta = drawTheta(random);
                var draws = movesFrom(theta, Mixture.At(program, theta).DrawPath(random));
                hasCrossed |= draws.Any(draw => draw.Theta * theta < 0);
                return
                [
                    draws.Average(draw => draw.Theta > 0 ? 1.0 : 0),
                    draws.Average(draw => draw.Theta),
                    draws.Average(draw => draw.Path[first.Name][0]),
                ];
            });

            // Staying put is invariant too.
            Assert.True(hasCrossed, $"{execution}, {proposal}: no chain crosses the branch.");
        }
    }

    private static Func<Random, double> ThetaSampler(SwitchingProgram program)
    {
        static double ThetaAt(double place) => 2 * place / Cells - 1;
        double MassOf(int cell) => Math.Exp(Mixture.At(program, ThetaAt(cell + 0.5)).LogLikelihood);
        double[] masses = [.. Enumerable.Range(0, Cells).Select(MassOf)];
        return random =>
            ThetaAt(MathNet.Numerics.Distributions.Categorical.Sample(random, masses) + random.NextDouble());
    }

    /// <summary>Puts a chain at a value and a path, as a state file does, and gives its next moves.</summary>
    private static Func<double, Trajectory, (double Theta, Trajectory Path)[]> Mover(
        ParticleGibbs sampler,
        SwitchingProgram program
    )
    {
        var job = sampler.Begin(program.Model, default);
        var engine = new ModelEngine(job.Model);
        var state = new ChainState();
        var setting = new ChainSetting(sampler, new Target(job.Model), job.Random, Threads: 1);
        var chain = new GibbsChain(sampler, setting, state);
        (double, Trajectory) Move(int _)
        {
            chain.Iterate();
            return (state.Current!.Point!.Values[0], state.Path!);
        }

        return (theta, path) =>
        {
            state.Inherited = new PositionDocument([theta], Alignment.Of(path, engine, [theta]));
            return [.. Enumerable.Range(0, Moves).Select(Move)];
        };
    }
}
