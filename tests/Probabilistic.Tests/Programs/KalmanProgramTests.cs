namespace Probabilistic.Tests.Programs;

/// <summary>A program without coins is linear-Gaussian, so the Kalman filter must agree with it to rounding.</summary>
public class KalmanProgramTests : ProgramTests
{
    private const double Rounding = 1e-7;

    [Fact]
    public void The_filter_and_the_smoother_are_exact() => ForAll(60, stream: 40, HasNoCoin, AssertExact);

    [Fact]
    public void Readings_of_sd_zero_are_exact_or_have_no_density() => ForAll(60, stream: 41, HasNoCoin, program =>
        {
            var sharp = program.WithExactReadings;
            if (Mixture.AtFixedParameter(sharp).HasDensity)
                AssertExact(sharp);
            else
                Assert.Throws<ModelException>(() => new KalmanFilter().Run(sharp.Fixed));
        });

    private static bool HasNoCoin(SwitchingProgram program) => !program.Lines.Any(line => line is Line.Toss);

    private static void AssertExact(SwitchingProgram program)
    {
        var exact = Mixture.AtFixedParameter(program);
        var filter = new KalmanFilter();
        var filtered = filter.Run(program.Fixed);
        AssertClose("The log-likelihood", exact.LogLikelihood, filtered.LogLikelihood);
        AssertStates("Filtered", exact.Filtered(), filtered);
        AssertStates("Smoothed", exact.Smoothed(), filter.Smooth(program.Fixed));

        var free = filter.Likelihood(program.Model).LogAt(("theta", program.Theta));
        AssertClose("The log-likelihood with theta free", exact.LogLikelihood, free);
    }

    private static void AssertStates(string kind, Moment[] moments, FilterResult result)
    {
        Assert.NotEmpty(moments);
        foreach (var ((name, exact), found) in Figures(moments).Zip(Estimates(moments, result)))
            AssertClose($"{kind} {name}", exact, found);
    }

    private static void AssertClose(string name, double exact, double found) =>
        Assert.True(
            Math.Abs(found - exact) <= Rounding * (1 + Math.Abs(exact)),
            $"{name} should be {exact}, and is {found}."
        );
}
