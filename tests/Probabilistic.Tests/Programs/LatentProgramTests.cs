namespace Probabilistic.Tests.Programs;

public class LatentProgramTests : ProgramTests
{
    [Fact]
    public void The_corrected_likelihood_is_that_of_quadrature() =>
        ForSeeds(60, LatentProgram.FromSeed, (program, findings) =>
        {
            var target = LaplaceTests.Approximation(program.Model()).With(new ImportanceSize(256));
            double[] runs =
            [
                .. Enumerable
                    .Range(0, 24)
                    .Select(run => target.At(target.Start, RandomStream.FromSeed(run)).LogLikelihood),
            ];
            var stated = new RepeatedEstimate(runs);

            // The oracle's own grid is good to about this.
            findings.Compare(
                "The log-likelihood",
                program.LogLikelihood(LatentProgram.Truth[0], LatentProgram.Truth[1]),
                stated.Log,
                MonteCarlo.Errors * stated.Error + 2e-4
            );
        });

    [Fact]
    public void The_gradient_is_that_of_the_approximation() =>
        ForSeeds(60, LatentProgram.FromSeed, (program, findings) =>
            LaplaceTests.CompareGradient(program.Model(), findings.Compare)
        );
}
