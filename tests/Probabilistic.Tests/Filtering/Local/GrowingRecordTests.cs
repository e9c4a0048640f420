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
    public void A_precise_stable_record_with_an_outlier_is_fitted_whole()
    {
        var fit = Decay().Fit(seed: 1);
        Assert.DoesNotContain("grew", fit.Method);
        Assert.Equal(0.99, fit.Parameters["share"].Value, 1e-7);

        static IEnumerable<Checkpoint> Decay()
        {
            yield return Parameter(Uniform(0.9, 1), out var share);
            Real x = 1;
            for (var step = 0; step < 200; step++, x *= share)
                yield return Observe(Normal(x, 1e-8), Math.Pow(0.99, step) + (step == 150 ? 2e-7 : 0));
        }
    }

    [Theory]
    [InlineData(1, 60)]
    [InlineData(3, 30)]
    public void A_chaotic_map_is_followed_to_its_end(int records, int length)
    {
        var noise = new MathNet.Numerics.Distributions.Normal(new Random(1));
        var (readings, atTruth) = (new double[records][], 0.0);
        for (var record = 0; record < records; record++)
        {
            var x = 0.3 + 0.05 * record;
            readings[record] = new double[length];
            for (var step = 0; step < length; step++, x = 3.8 * x * (1 - x))
            {
                readings[record][step] = x + 0.01 * noise.Sample();
                atTruth += Normal(x, 0.01).LogDensity(readings[record][step]).Value;
            }
        }

        var fit = Maps().Fit(seed: 1);

        // One reading that is lost track of costs some hundreds.
        Assert.InRange(fit.LogLikelihood, atTruth - 10, atTruth + 10);
        MonteCarlo.AssertNear(3.8, fit.Parameters["growth"].Value, fit.Parameters["growth"].StandardError);

        IEnumerable<Checkpoint> Maps()
        {
            yield return Parameter(Uniform(3, 4), out var growth);
            yield return Independent(readings, own => Map(own, growth));
        }

        static IEnumerable<Checkpoint> Map(double[] own, Real growth)
        {
            yield return Parameter(Uniform(0, 0.5), out var x, name: "first");
            foreach (var y in own)
            {
                yield return Observe(Normal(x, 0.01), y);
                x = growth * x * (1 - x);
            }
        }
    }
}
