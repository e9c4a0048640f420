namespace Probabilistic.Tests.Programs;

/// <summary>Each faster way of running a program of any distributions agrees with the bootstrap filter.</summary>
public class MixedProgramTests : ProgramTests
{
    private static readonly ParticleFilter Plain = new()
    {
        Particles = 100,
        Threads = 1,
        Seed = 1,
    };

    [Fact]
    public void Columns_give_what_coroutines_give() => ForSeeds(45, MixedProgram.FromSeed, (program, findings) =>
        {
            FilterResult On(Execution execution) => (Plain with { Execution = execution }).Run(program.Model);
            var (exact, found) = (On(Execution.Coroutines), On(Execution.Columns));
            findings.Compare("log-likelihood", exact.LogLikelihood, found.LogLikelihood, 1e-8);
            foreach (var (name, (one, other)) in MixedProgram.Figures.Zip(Means(exact).Zip(Means(found))))
                findings.Compare(name, one, other, 1e-8);
        });

    [Fact]
    public void Marginalising_and_proposals_leave_the_likelihood_as_it_is() =>
        ForSeeds(72, MixedProgram.FromSeed, (program, findings) =>
        {
            var plain = (Plain with { Seed = 2 }).Likelihood(program.Model);
            var scale = plain.LogAt();
            (string, ParticleFilter)[] routes =
            [
                ("Marginalised", Plain with { Marginalise = true }),
                ("Guided", Plain with { Proposal = Proposal.Guided }),
                ("Twisted", Plain with { Proposal = Proposal.Twisted }),
            ];
            foreach (var (route, filter) in routes)
                findings.Try(route, () =>
                {
                    if (Admitted(filter, program.Model) is { } fast)
                        findings.CompareMeans(["The likelihood's gap"], 30, () =>
                            [Math.Exp(fast.LogAt() - scale) - Math.Exp(plain.LogAt() - scale)]
                        );
                });
        });

    /// <summary>Weighted by their likelihoods, a smoother's figures and a filter's last ones have no bias.</summary>
    [Fact]
    public void Backward_passes_give_what_the_filter_ends_with() =>
        ForSeeds(18, MixedProgram.FromSeed, (program, findings) =>
        {
            var (scale, seed) = (Plain.Run(program.Model).LogLikelihood, 2L);
            double[] Weighted(FilterResult run) =>
                [.. Means(run).Select(mean => Math.Exp(run.LogLikelihood - scale) * mean)];
            var execution = program.Seed % 4 == 0 ? Execution.Coroutines : Execution.Columns;
            var smoother = new ParticleSmoother
            {
                Particles = 40,
                Paths = 15,
                Execution = execution,
                Threads = 1,
            };
            findings.Try($"Smoother on {execution}", () => findings.CompareMeans(MixedProgram.Figures, 12, () =>
                {
                    var smoothed = Weighted((smoother with { Seed = seed++ }).Run(program.Model));
                    return
                    [
                        .. smoothed.Zip(Weighted((Plain with { Seed = seed++ }).Run(program.Model)), (one, other) =>
                            one - other
                        ),
                    ];
                }));
        });

    /// <summary>A filter's path, weighted by its likelihood, is an exact draw, and sweeps leave it so.</summary>
    [Fact]
    public void Sweeps_are_invariant() => ForSeeds(18, MixedProgram.FromSeed, (program, findings) =>
        {
            var paths = new WeightedPaths(program.Model, [], Plain.Run(program.Model).LogLikelihood, seed: 2);
            foreach (var update in new[] { PathUpdate.AncestorSampling, PathUpdate.BackwardSampling })
                findings.Try($"{update}", () =>
                {
                    var execution = program.Seed % 4 == 3 ? Execution.Coroutines : Execution.Columns;
                    var options = new ConditionalSmc
                    {
                        Particles = 5,
                        PathUpdate = update,
                        Execution = execution,
                        Threads = 1,
                        Seed = 3,
                    };
                    var kernel = options.Kernel(program.Model);
                    findings.CompareMeans(MixedProgram.Figures, 120, () =>
                    {
                        var (path, weight) = paths.Next();
                        var swept = weight > 0 ? kernel.Sweep(kernel.Sweep(path)) : null;
                        return
                        [
                            .. MixedProgram.Figures.Select(name =>
                                swept is null ? 0 : weight * (swept[name][0] - path[name][0])
                            ),
                        ];
                    });
                });
        });

    /// <summary>By Markov's inequality, under one estimate in 10⁸ is 20 log units above its mean.</summary>
    [Fact]
    public void No_proposal_gives_more_than_the_densities_allow() =>
        ForSeeds(20, GrowthProgram.FromSeed, (program, findings) =>
        {
            foreach (var proposal in new[] { Proposal.Guided, Proposal.Twisted })
                findings.Try($"{proposal}", () =>
                {
                    var likelihood = (Plain with { Particles = 32, Proposal = proposal }).Likelihood(program.Model());
                    for (var run = 0; run < 3; run++)
                        findings.Compare("The excess", 0, Math.Max(0, likelihood.LogAt() - program.Bound), 20);
                });
        });

    private static IEnumerable<double> Means(FilterResult result) =>
        MixedProgram.Figures.Select(name => result.States[name].Mean[0]);

    private static Likelihood? Admitted(ParticleFilter filter, IEnumerable<Checkpoint> model)
    {
        if (filter.Marginalise && filter.Begin(model, default).Model.Marginalised().Integration is null)
            return null;
        try
        {
            var likelihood = filter.Likelihood(model);
            likelihood.LogAt();
            return likelihood;
        }
        catch (ModelException refusal)
            when (refusal.Message.StartsWith($"Proposal.{filter.Proposal} needs", StringComparison.Ordinal))
        {
            return null;
        }
    }
}
