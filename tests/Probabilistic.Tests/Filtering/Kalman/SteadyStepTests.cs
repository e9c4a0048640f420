namespace Probabilistic.Tests;

public class SteadyStepTests
{
    private static readonly double[] Values = [0.6, 0.4, 1.3, 0.5];

    /// <summary>Gaps unsettle the covariance, and the inputs differ in kind, so that some are varying values.</summary>
    private static IEnumerable<Checkpoint> Driven(bool hasChangingNoise)
    {
        yield return Parameter(Uniform(0, 1), out var kept);
        yield return Parameter(Flat(min: 0), out var noise);
        yield return Parameter(Flat(), out var gain, start: 1);
        yield return Parameter(Flat(min: 0), out var sensorSd);
        (Real first, Real second) = (0, 1);
        for (var t = 0; t < 400; t++)
        {
            var input = t % 3 == 0 ? Sin(gain * t / 100) : gain * Math.Cos(t);
            yield return Sample(Normal(kept * first + input, noise), out first);
            yield return Sample(Normal(0.3 * second + 0.5 * first, hasChangingNoise ? 1 + t % 7 : noise), out second);
            yield return Observe(
                Normal(first + second, sensorSd),
                t is 150 or 151 or 290 ? double.NaN : Math.Sin(t),
                "y"
            );
        }
    }

    [Theory]
    [InlineData(false, 1 << 22), InlineData(false, 700), InlineData(true, 1 << 22)]
    public void A_settled_covariance_changes_neither_the_likelihood_nor_its_gradient(bool hasChangingNoise, int trail)
    {
        var model = new KalmanFilter().Begin(Driven(hasChangingNoise), default).Model;
        var estimator = new KalmanEstimator(new ModelEngine(model));
        var program = estimator.ProgramAt(Values)!;
        Assert.Equal(!hasChangingNoise, program.SteadySteps.Any());
        var runner = new PassRunner(program, model.Limits) { LongestTrail = trail };
        Assert.Equal(estimator.PassAt(Values).Run(), runner.Value(Values).LogLikelihood, 1e-9);

        var (outcome, gradient) = runner.Gradient(Values);
        Assert.Equal(estimator.PassAt(Values).Run(), outcome.LogLikelihood, 1e-9);
        var expected = new DifferencedPass(estimator.PassAt).Gradient(Values);
        Assert.All(expected.Zip(gradient), pair => Evaluated.AssertClose(pair.First, pair.Second, 1e-6));
    }
}
