namespace Probabilistic.Tests;

[Trait("Category", "Kernels")]
public unsafe class RandomColumnTests
{
    private const int Count = 1 << 17,
        Half = RandomColumns.Group / 2;
    private static readonly RandomStream Stream = RandomStream.FromSeed(1);

    [Fact]
    public void The_generator_gives_the_published_SplitMix64_numbers() =>
        Assert.Equal(
            [0xe220a8397b1dcdaf, 0x6e789e6aa1b965f4, 0x06c45d188009454f],
            Enumerable.Range(0, 3).Select(index => new RandomStream(0).Bits(index))
        );

    [Fact]
    public void Uniforms_fit_and_are_those_of_the_scalar_stream()
    {
        var uniforms = new double[Count];
        fixed (double* column = uniforms)
            RandomColumns.Uniforms(Stream, 48, Count, column);
        GoodnessOfFit.AssertFits(uniforms, uniform => uniform);
        Assert.True(uniforms.SequenceEqual(Enumerable.Range(48, Count).Select(slot => Stream.Uniform(slot))));
    }

    [Fact]
    public void A_uniform_is_never_zero_or_one() =>
        Assert.All([0UL, ulong.MaxValue], bits =>
            Assert.InRange(LanesScalar.Sum(RandomStream.ToUniform(LanesScalar.Word(bits))), 1e-17, Math.BitDecrement(1))
        );

    [Fact]
    public void Normals_fit_in_the_body_and_the_tails()
    {
        var normals = Normals(Stream, 0, Count);
        GoodnessOfFit.AssertFits(normals, normal => MathNet.Numerics.Distributions.Normal.CDF(0, 1, normal));
        MonteCarlo.AssertMean(3, normals.Select(normal => Math.Pow(normal, 4)));
        MonteCarlo.AssertMean(0.0026998, normals.Select(normal => Math.Abs(normal) > 3 ? 1.0 : 0));
    }

    [Fact]
    public void Paired_slots_neighbours_and_streams_are_independent()
    {
        double[] normals = Normals(Stream.Child(0), 0, Count),
            next = Normals(Stream.Child(1), 0, Count);
        Func<int, double>[] partners = [slot => normals[slot + Half], slot => normals[slot ^ 1], slot => next[slot]];
        foreach (var partner in partners)
        {
            (double First, double Second)[] pairs =
            [
                .. Enumerable
                    .Range(0, Count)
                    .Where(slot => slot % RandomColumns.Group < Half && slot % 2 == 0)
                    .Select(slot => (normals[slot], partner(slot))),
            ];
            MonteCarlo.AssertMean(0, pairs.Select(pair => pair.First * pair.Second));
            MonteCarlo.AssertMean(1, pairs.Select(pair => Math.Pow(pair.First * pair.Second, 2)));
            GoodnessOfFit.AssertFits(pairs.Select(pair => Math.Atan2(pair.First, pair.Second)), angle =>
                0.5 + angle / Math.Tau
            );
        }
    }

    [Fact]
    public void A_slot_has_the_same_normal_in_any_block() =>
        Assert.Equal(Normals(Stream, 0, 1024)[496..544], Normals(Stream, 496, 48));

    [Fact]
    public void Normals_are_Box_Muller_pairs_at_every_width()
    {
        var normals = Normals(Stream, 0, 4096);
        foreach (var slot in Enumerable.Range(0, normals.Length).Where(slot => slot % RandomColumns.Group < Half))
        {
            var radius = Math.Sqrt(-2 * Math.Log(Stream.Uniform(slot))) * (Stream.Bits(slot + Half) % 2 == 0 ? 1 : -1);
            var (sine, cosine) = double.SinCosPi(Stream.Uniform(slot + Half) - 0.5);
            Assert.Equal(radius * cosine, normals[slot], 1e-14);
            Assert.Equal(radius * sine, normals[slot + Half], 1e-14);
        }
    }

    private static double[] Normals(RandomStream stream, int start, int count)
    {
        var normals = new double[count];
        fixed (double* column = normals)
            RandomColumns.Normals(stream, start, count, column);
        return normals;
    }
}
