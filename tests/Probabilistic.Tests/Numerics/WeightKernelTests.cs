namespace Probabilistic.Tests;

[Trait("Category", "Kernels")]
public class WeightKernelTests
{
    [Theory]
    [InlineData(1, 0)]
    [InlineData(7, -1e5)]
    [InlineData(256, 1e5)]
    [InlineData(777, 0)]
    public void Weights_match_a_plain_sum(int count, double shift)
    {
        // The second block is all dead.
        double[] logs =
        [
            .. Enumerable
                .Range(0, count)
                .Select(slot =>
                    slot % 5 == 1 || slot / Lanes.Block == 1
                        ? double.NegativeInfinity
                        : shift + 3 * RandomStream.FromSeed(1).Normal(2 * slot)
                ),
        ];
        double[] plain = [.. logs.Select(log => Math.Exp(log - shift))];
        var (weights, total) = (Of(logs), plain.Sum());
        Assert.Equal(shift + Math.Log(total / count), weights.LogMean, 1e-10);
        Assert.Equal(total * total / plain.Sum(weight => weight * weight), weights.Ess, 1e-10);
        Assert.All(Enumerable.Range(0, count), slot => Assert.Equal(plain[slot] / total, weights[slot], 1e-14));
        Assert.Equal(logs.Max(), logs[weights.Heavy()]);
        Assert.All([0, 0.5, Math.BitDecrement(1)], uniform => Assert.True(plain[weights.Pick(uniform)] > 0));
    }

    [Fact]
    public void Dead_particles_give_no_NaN()
    {
        var weights = Of([.. Enumerable.Repeat(double.NegativeInfinity, 300)]);
        Assert.Equal((double.NegativeInfinity, 0), (weights.LogMean, weights.Ess));
    }

    [Theory]
    [InlineData(double.NaN)]
    [InlineData(double.PositiveInfinity)]
    public void An_illegal_weight_is_found_in_any_lane(double illegal) =>
        Assert.All(Enumerable.Range(0, 19), lane =>
            Assert.Throws<ModelException>(() =>
                Of([.. Enumerable.Range(0, 19).Select(slot => slot == lane ? illegal : 0)])
            )
        );

    private static Weights Of(double[] logs)
    {
        var weights = new Weights(logs.Length);
        logs.CopyTo(weights.LogSpan);
        weights.Normalise();
        return weights;
    }
}
