namespace Probabilistic.Tests;

public unsafe class ResamplerTests
{
    public static TheoryData<Resampling> Schemes => [.. Enum.GetValues<Resampling>()];

    /// <summary>Weights with zeros at both ends, and over several blocks, of which some are empty.</summary>
    private static IEnumerable<double[]> Sparse =>
        [
            [0, 0.3, 0, 0.7, 0],
            [0, 0, 1],
            [.. Enumerable.Range(0, 1100).Select(slot => slot / 256 % 2 == 0 || slot % 3 == 0 ? 0.0 : 1 + slot % 7)],
        ];

    [Theory]
    [MemberData(nameof(Schemes))]
    public void No_resampler_picks_a_zero_weight(Resampling scheme)
    {
        foreach (var shares in Sparse)
        foreach (var uniform in new[] { 0, 0.5, Math.BitDecrement(1) })
            Assert.All(Parents(scheme, Weigh(shares), new Forced(uniform), 0), parent =>
                Assert.True(shares[parent] > 0)
            );
    }

    [Fact]
    public void Neither_a_single_pick_nor_the_conditional_form_takes_a_zero_weight()
    {
        foreach (var shares in Sparse)
        foreach (var uniform in new[] { 0, 0.5, Math.BitDecrement(1) })
        {
            var weights = Weigh(shares);
            Assert.True(shares[weights.Pick(uniform)] > 0);
            foreach (
                var kept in new[]
                {
                    Array.FindIndex(shares, share => share > 0),
                    Array.FindLastIndex(shares, share => share > 0),
                }
            )
                Assert.All(Given(kept, weights, uniform).Parents, parent => Assert.True(shares[parent] > 0));
        }
    }

    [Theory]
    [MemberData(nameof(Schemes))]
    public void Children_are_in_proportion_to_weight(Resampling scheme)
    {
        var noise = new RunNoise(RandomStream.FromSeed(1));
        foreach (
            var shares in new double[][]
            {
                [0.05, 0.5, 0, 0.13, 0.32],
                [.. Enumerable.Range(0, 600).Select(slot => Math.Exp(slot / 300.0) * (1 + slot % 3))],
            }
        )
        {
            var weights = Weigh(shares);
            int[][] draws = [.. Enumerable.Range(0, 2000).Select(step => Parents(scheme, weights, noise, step))];
            foreach (var slot in new[] { 0, 1, 3, 4, 255, 256, 511, 512, 599 }.Where(slot => slot < shares.Length))
                MonteCarlo.AssertMean(
                    shares.Length * shares[slot] / shares.Sum(),
                    draws.Select(parents => (double)parents.AsSpan().Count(slot))
                );
        }
    }

    /// <summary>
    /// The defining property: a parent drawn by weight, and the rest given it, is the same as resampling and then
    /// looking at a slot at random. Both sides are integrated over a fine grid, so nothing here is random.
    /// </summary>
    [Fact]
    public void The_conditional_form_is_systematic_resampling_given_one_child()
    {
        const int Grid = 2000;
        double[] shares = [0.07, 0.46, 0, 0.16, 0.31];
        var weights = Weigh(shares);
        Dictionary<(string Parents, int Slot), double> gaps = [];
        void Add(int[] parents, int slot, double chance) =>
            gaps[(string.Concat(parents), slot)] = gaps.GetValueOrDefault((string.Concat(parents), slot)) + chance;
        foreach (var uniform in Enumerable.Range(0, Grid).Select(point => (point + 0.5) / Grid))
            for (var slot = 0; slot < shares.Length; slot++)
            {
                Add(Parents(Resampling.Systematic, weights, new Forced(uniform), 0), slot, 1.0 / shares.Length / Grid);
                var given = Given(slot, weights, uniform);
                Add(given.Parents, given.Slot, -shares[slot] / Grid);
            }

        Assert.All(gaps.Values, gap => Assert.Equal(0, gap, 1.0 / Grid));
    }

    [Fact]
    public void The_conditional_form_finds_its_point_in_any_block()
    {
        var weights = Weigh([.. Enumerable.Range(0, 700).Select(slot => Math.Exp(slot / 200.0) * (1 + slot % 3))]);
        foreach (var kept in new[] { 0, 255, 256, 600, 699 })
        {
            var (parents, slot) = Given(kept, weights, 0.37);
            var point = 700 * (Enumerable.Range(0, kept).Sum(other => weights[other]) + 0.37 * weights[kept]);
            Assert.Equal(((int)point, kept), (slot, parents[slot]));
            Assert.Equal(Parents(Resampling.Systematic, weights, new Forced(1 - point % 1), 0), parents);
        }
    }

    private static Weights Weigh(double[] shares)
    {
        var weights = new Weights(shares.Length);
        shares.Select(share => Math.Log(share)).ToArray().CopyTo(weights.LogSpan);
        weights.Normalise();
        return weights;
    }

    private static int[] Parents(Resampling scheme, Weights weights, RunNoise noise, int step)
    {
        var parents = new int[weights.Count];
        var resampler = new Resampler(weights.Count);
        fixed (int* slots = parents)
            resampler.Resample(scheme, weights, noise, step, slots);
        GC.KeepAlive(resampler);
        return parents;
    }

    private static (int[] Parents, int Slot) Given(int parent, Weights weights, double uniform)
    {
        var parents = new int[weights.Count];
        fixed (int* slots = parents)
            return (parents, SystematicResampler.ResampleGiven(parent, weights, uniform, slots));
    }

    private sealed class Forced(double uniform) : RunNoise(default)
    {
        public override double Offset(int step) => uniform;

        public override void ResamplingUniforms(int step, int count, double* destination) =>
            new Span<double>(destination, count).Fill(uniform);
    }
}
