using MathNet.Numerics;

namespace Probabilistic.Tests;

[Trait("Category", "Kernels")]
public unsafe class SamplerColumnTests
{
    private const int Count = 100_000;
    private static readonly RandomStream Stream = RandomStream.FromSeed(1);

    private static readonly double[] Corners =
    [
        0,
        -0.0,
        double.Epsilon,
        1e-300,
        1,
        Math.BitDecrement(10),
        10,
        1e9,
        1e12,
        1e300,
        -1,
        double.PositiveInfinity,
        double.NegativeInfinity,
        double.NaN,
    ];

    [Theory, InlineData(256), InlineData(50), InlineData(1)]
    public void Poisson_draws_are_the_scalar_ones(int block)
    {
        var means = Mixed(2, 1e-3, 1e14);
        Assert.Equal(
            means.Select((mean, slot) => Samplers.Poisson(mean, Stream, slot)),
            Draws(Operation.PoissonNoise, means, means, block)
        );
    }

    [Theory, InlineData(256), InlineData(50), InlineData(1)]
    public void Binomial_draws_are_the_scalar_ones(int block)
    {
        double[] trials = [.. Mixed(2, 1, 1e9).Select(Math.Floor)],
            chances = Mixed(3, 1e-4, 1);
        Assert.Equal(
            trials.Select((many, slot) => Samplers.Binomial(many, chances[slot], Stream, slot)),
            Draws(Operation.BinomialNoise, trials, chances, block)
        );
    }

    [Fact]
    public void Gamma_draws_are_the_scalar_ones_to_rounding_and_the_same_in_any_block()
    {
        double[] shapes = Mixed(2, 1e-6, 1e11),
            draws = Draws(Operation.GammaNoise, shapes, shapes);
        foreach (var (slot, draw) in draws.Index())
            Evaluated.AssertClose(Samplers.LogGamma(shapes[slot], Stream, slot), draw, 1e-13);
        Assert.All([50, 1], block => Assert.Equal(draws, Draws(Operation.GammaNoise, shapes, shapes, block)));
    }

    [
        Theory,
        InlineData(0.05),
        InlineData(3),
        InlineData(9.99),
        InlineData(10),
        InlineData(17.3),
        InlineData(400),
        InlineData(1e5)
    ]
    public void Poisson_draws_fit(double mean)
    {
        var draws = Draws(Operation.PoissonNoise, [mean], [0]);
        GoodnessOfFit.AssertFits(draws, count => SpecialFunctions.GammaUpperRegularized(count + 1, mean));
        MonteCarlo.AssertMean(mean, draws.Select(draw => (draw - mean) * (draw - mean)));
    }

    [
        Theory,
        InlineData(1, 0.3),
        InlineData(19, 0.5),
        InlineData(21, 0.5),
        InlineData(40, 0.7),
        InlineData(5000, 0.001),
        InlineData(5000, 0.1)
    ]
    public void Binomial_draws_fit(int trials, double chance) =>
        GoodnessOfFit.AssertFits(Draws(Operation.BinomialNoise, [trials], [chance]), count =>
            MathNet.Numerics.Distributions.Binomial.CDF(chance, trials, count)
        );

    [Theory, InlineData(0.3), InlineData(1), InlineData(2.5), InlineData(100), InlineData(1e5)]
    public void Gamma_draws_fit(double shape)
    {
        var draws = Draws(Operation.GammaNoise, [shape], [0]);
        GoodnessOfFit.AssertFits(draws, draw => SpecialFunctions.GammaLowerRegularized(shape, Math.Exp(draw)));
        MonteCarlo.AssertMean(Special.Digamma(shape), draws);
    }

    /// <summary>Sizes that are even in their logs, with a corner in one lane of ten.</summary>
    private static double[] Mixed(int seed, double from, double to)
    {
        var random = new RandomSequence(RandomStream.FromSeed(seed));
        return
        [
            .. Enumerable
                .Range(0, Count / 2)
                .Select(_ =>
                    random.Uniform() < 0.1
                        ? Corners[(int)(random.Uniform() * Corners.Length)]
                        : from * Math.Pow(to / from, random.Uniform())
                ),
        ];
    }

    /// <summary>A single argument is a scalar operand. The padding of a column holds corners.</summary>
    private static double[] Draws(Operation sampler, double[] first, double[] second, int block = Lanes.Block)
    {
        var work = new DrawWork(sampler, first, second, block, new double[first.Length == 1 ? Count : first.Length]);
        Lanes.Run(ref work);
        return work.Results;
    }

    private readonly record struct DrawWork(
        Operation Sampler,
        double[] First,
        double[] Second,
        int Block,
        double[] Results
    ) : ILaneWork
    {
        public void Run<T>()
            where T : struct, ILanes<T>
        {
            var memory = stackalloc double[3 * Lanes.Block];
            var result = memory + 2 * Lanes.Block;
            for (var start = 0; start < Results.Length; start += Block)
            {
                var count = Math.Min(Block, Results.Length - start);
                Operand first = Fill(First, start, count, memory),
                    second = Fill(Second, start, count, memory + Lanes.Block);
                if (Sampler == Operation.PoissonNoise)
                    PoissonColumns.Draw<T>(first, Stream, start, count, result);
                else if (Sampler == Operation.GammaNoise)
                    GammaColumns.Draw<T>(first, Stream, start, count, result);
                else
                    BinomialColumns.Draw<T>(first, second, Stream, start, count, result);
                new Span<double>(result, count).CopyTo(Results.AsSpan(start));
            }
        }

        private static Operand Fill(double[] values, int start, int count, double* column)
        {
            for (var lane = 0; lane < Lanes.Pad(count); lane++)
                column[lane] =
                    values.Length == 1 ? values[0]
                    : lane < count ? values[start + lane]
                    : Corners[(start + lane) % Corners.Length];
            return new Operand(column, values.Length == 1 ? 0 : -1);
        }
    }
}
