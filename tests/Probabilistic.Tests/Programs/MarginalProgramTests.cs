namespace Probabilistic.Tests.Programs;

public class MarginalProgramTests : ProgramTests
{
    [Fact]
    public void The_likelihood_is_unbiased() => ForAll(60, stream: 30, IsMarginalised, program =>
        {
            var exact = Mixture.AtFixedParameter(program).LogLikelihood;
            var likelihood = Filter(program.Seed, particles: 2 + program.Seed % 7).Likelihood(program.Model);
            Screening.AssertMeans("Marginalised", [("The likelihood's ratio", 1)], 1000, () =>
                [Math.Exp(likelihood.LogAt(("theta", program.Theta)) - exact)]
            );
        });

    [Fact]
    public void Filtered_states_are_right() => ForAll(40, stream: 31, IsMarginalised, program =>
        {
            var moments = Mixture.AtFixedParameter(program).Filtered();
            var seed = program.Seed;
            Screening.AssertMeans("Marginalised", Figures(moments), 16, () =>
                Estimates(moments, Filter(seed++, particles: 2000).Run(program.Fixed))
            );
        });

    [Fact]
    public void Paths_are_drawn_back_from_their_exact_conditionals() =>
        ForAll(30, stream: 32, IsMarginalised, program =>
        {
            var mixture = Mixture.AtFixedParameter(program);
            var moments = mixture.Smoothed();
            var paths = new WeightedPaths(program.Model, [program.Theta], mixture.LogLikelihood, program.Seed);
            Screening.AssertMeans("Marginalised", Figures(moments), 1000, () =>
            {
                var (path, weight) = paths.Next();
                (double, double) Weighted(double value) => (weight * value, weight * value * value);
                return Estimates(moments, moment => Weighted(path[moment.Name][moment.Index]));
            });
        });

    private static bool IsMarginalised(SwitchingProgram program) =>
        new KalmanFilter().Begin(program.Fixed, default).Model.Marginalised().Integration is not null;

    private static ParticleFilter Filter(int seed, int particles) =>
        new()
        {
            Marginalise = true,
            Particles = particles,
            Threads = 1,
            Seed = seed,
        };
}
