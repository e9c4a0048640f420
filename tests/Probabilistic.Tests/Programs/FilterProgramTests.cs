namespace Probabilistic.Tests.Programs;

public class FilterProgramTests : ProgramTests
{
    [Fact]
    public void The_likelihood_is_unbiased() => ForAll(40, stream: 1, program =>
        {
            var exact = Mixture.AtFixedParameter(program).LogLikelihood;
            foreach (var (execution, proposal) in Settings(program))
            {
                var filter = Filter(program, execution, proposal) with
                {
                    Particles = 4 + program.Seed % 5,
                    ResampleBelow = program.Seed % 3 == 0 ? 1 : 0.5,
                };
                var likelihood = filter.Likelihood(program.Model);
                Screening.AssertMeans($"{execution}, {proposal}", [("The likelihood's ratio", 1)], 1000, () =>
                    [Math.Exp(likelihood.LogAt(("theta", program.Theta)) - exact)]
                );
            }
        });

    /// <summary>A summary has a bias of order 1/N, which here is well below its error.</summary>
    [Fact]
    public void Filtered_states_are_right() =>
        ForAll(
            20,
            stream: 2,
            rare: [762066],
            _ => true,
            program =>
            {
                var moments = Mixture.AtFixedParameter(program).Filtered();
                var seed = program.Seed;
                foreach (var (execution, proposal) in Settings(program))
                {
                    var filter = Filter(program, execution, proposal) with
                    {
                        Particles = execution == Execution.Columns ? 2000 : 400,
                    };
                    Screening.AssertMeans($"{execution}, {proposal}", Figures(moments), 16, () =>
                        Estimates(moments, (filter with { Seed = seed++ }).Run(program.Fixed))
                    );
                }
            }
        );

    [Fact]
    public void Smoothed_states_are_right() => ForAll(4, stream: 3, program =>
        {
            var moments = Mixture.AtFixedParameter(program).Smoothed();
            var seed = program.Seed;
            foreach (var (execution, proposal) in Settings(program))
            {
                var smoother = new ParticleSmoother
                {
                    Particles = execution == Execution.Columns ? 500 : 150,
                    Paths = 60,
                    Execution = execution,
                    Proposal = proposal,
                    Threads = 1,
                };
                Screening.AssertMeans($"{execution}, {proposal}", Figures(moments), 10, () =>
                    Estimates(moments, (smoother with { Seed = seed++ }).Run(program.Fixed))
                );
            }
        });

    [Fact]
    public void The_programs_have_every_feature_and_admit_every_proposal()
    {
        SwitchingProgram[] programs = [.. Enumerable.Range(0, 40).Select(ProgramWriter.FromSeed)];
        Line[] lines = [.. programs.SelectMany(program => program.Lines)];
        foreach (var when in Enum.GetValues<When>())
            Assert.Contains(lines, line => line is Line.Draw { Sd.Else: 0 } draw && draw.Sd.When == when);
        foreach (var when in new[] { When.Heads, When.Positive })
            Assert.Contains(lines, line => line is Line.Branch { Then: [Line.Tracked] } branch && branch.When == when);
        Assert.Contains(programs, program => program.Proposes);
        Assert.Equal(Enum.GetValues<Joining>(), programs.Select(program => program.Joining).Distinct().Order());
        Assert.Equal(Enum.GetValues<Proposal>().Length + 1, programs.SelectMany(Settings).Distinct().Count());
    }

    private static ParticleFilter Filter(SwitchingProgram program, Execution execution, Proposal proposal) =>
        new()
        {
            Execution = execution,
            Proposal = proposal,
            Threads = 1,
            Seed = program.Seed,
        };
}
