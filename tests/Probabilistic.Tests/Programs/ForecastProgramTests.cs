namespace Probabilistic.Tests.Programs;

public class ForecastProgramTests : ProgramTests
{
    [Fact]
    public void A_filter_forecasts_the_missing_tails() => ForAll(8, stream: 30, HasTails, program =>
        {
            var moments = Mixture.AtFixedParameter(program).Forecast();
            var seed = program.Seed;

            // Independent records take a filter for each draw.
            var (particles, draws) = program.Joining == Joining.Independent ? (100, 20) : (400, 150);
            foreach (var (execution, proposal) in Settings(program))
            {
                var filter = new ParticleFilter
                {
                    Particles = particles,
                    Execution = execution,
                    Proposal = proposal,
                    Threads = 1,
                };
                AssertForecasts($"{execution}, {proposal}", moments, () =>
                    (filter with { Seed = seed++ }).Forecast(program.Fixed, draws)
                );
            }
        });

    /// <summary>
    /// The posterior is of the records without their tails, so its paths are shorter than the model's.
    /// </summary>
    [Fact]
    public void A_posterior_forecasts_longer_records() => ForAll(3, stream: 31, HasTails, program =>
        {
            var moments = Mixture.OverPrior(program).Forecast();
            var seed = program.Seed;
            foreach (var execution in program.Executors)
            {
                var sampler = new ParticleGibbs
                {
                    Particles = 8,
                    MarginalParameters = ["theta"],
                    Iterations = 60,
                    WarmUp = 40,
                    Chains = 1,
                    Execution = execution,
                    Threads = 1,
                };

                // The library's own choice of filter is slow on coroutines.
                var filter = program.BranchesOnDraws ? new ParticleFilter { Particles = 100 } : null;
                AssertForecasts($"{execution}", moments, () =>
                {
                    var posterior = (sampler with { Seed = seed++ }).Run(program.WithoutTails.Model);
                    return posterior.Forecast(program.Model, seed++, draws: 60, filter: filter);
                });
            }
        });

    private static bool HasTails(SwitchingProgram program) => program.Records.All(record => record.Tail.Length > 0);

    private static void AssertForecasts(string context, Moment[] moments, Func<Prediction> forecast) =>
        Screening.AssertMeans(context, Figures([.. moments.Select(moment => moment.OverAllRuns)]), 12, () =>
        {
            var paths = forecast().Paths;
            return Estimates(moments, moment =>
            {
                double[] values = [.. paths.Select(path => ValueOf(path, moment.Name, moment.Index) ?? 0)];
                return (values.Average(), values.Average(value => value * value));
            });
        });
}
