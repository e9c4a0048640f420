namespace Probabilistic.Tests;

public class GrowingRecordTests
{
    [Fact]
    public void An_unstable_plant_under_feedback_gets_its_pole()
    {
        var noise = new MathNet.Numerics.Distributions.Normal(new Random(1));
        var (inputs, outputs, state) = (new double[600], new double[600], 0.0);
        for (var step = 0; step < inputs.Length; step++)
        {
            outputs[step] = state + 0.1 * noise.Sample();
            inputs[step] = noise.Sample() - 0.7 * outputs[step];
            state = 1.2 * state + inputs[step];
        }

        var fit = Plant().Fit(seed: 1);
        Assert.Equal(1.2, fit.Parameters["pole"].Value, 1e-9);
        MonteCarlo.AssertNear(1, fit.Parameters["gain"].Value, fit.Parameters["gain"].StandardError);
        Assert.Matches("first [0-9]+ of 600 readings.*a little noise", Assert.Single(fit.Warnings));

        IEnumerable<Checkpoint> Plant()
        {
            yield return Parameter(Normal(0.9, 1), out var pole);
            yield return Parameter(Normal(0.5, 1), out var gain);
            yield return Parameter(HalfNormal(1), out var sd);
            Real x = 0;
            foreach (var (input, output) in inputs.Zip(outputs))
            {
                yield return Observe(Normal(x, sd), output);
                x = pole * x + gain * input;
            }
        }
    }

    [Fact]
    public void A_chaotic_map_reaches_the_likelihood_of_the_truth()
    {
        (string, double)[] truth = [("growth", 3.7), ("first", 0.3), ("sd", 0.02)];
        var model = Logistic(Logistic(Missing(45)).Fix(truth).Simulate(seed: 1)["y"]);
        var fit = model.Fit(seed: 1);
        Assert.True(fit.LogLikelihood >= new KalmanFilter().Likelihood(model).LogAt(truth), fit.ToString());

        static IEnumerable<Checkpoint> Logistic(double[] readings)
        {
            yield return Parameter(Uniform(3, 4), out var growth);
            yield return Parameter(Uniform(0, 1), out var first, start: 0.4);
            yield return Parameter(HalfNormal(0.2), out var sd);
            var x = first;
            foreach (var y in readings)
            {
                yield return Observe(Normal(x, sd), y);
                x = growth * x * (1 - x);
            }
        }
    }
}
