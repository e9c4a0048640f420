namespace Probabilistic.Tests;

[Trait("Category", "Kernels")]
public class FunctionColumnTests
{
    private const int Count = 30_001;

    [Theory]
    [InlineData("Sin", -7, 7), InlineData("Sin", 1e-20, 1e8), InlineData("Cos", -7, 7), InlineData("Cos", 1e-20, 1e8)]
    [InlineData("Tan", -7, 7), InlineData("Tan", 1e-20, 1e8), InlineData("Tanh", -2, 2), InlineData("Tanh", 1e-20, 1e4)]
    [
        InlineData("Asin", -1.01, 1.01),
        InlineData("Asin", 1e-20, 1),
        InlineData("Acos", -1.01, 1.01),
        InlineData("Acos", 0.999999, 1)
    ]
    [InlineData("Atan", -3, 3), InlineData("Atan", 1e-20, 1e20)]
    [InlineData("Log10", 0.25, 4), InlineData("Log10", 1e-305, 1e305)]
    [
        InlineData("LogGamma", -1, 20),
        InlineData("LogGamma", 1e-305, 1e305),
        InlineData("Digamma", -1, 20),
        InlineData("Digamma", 1e-305, 1e305)
    ]
    [
        InlineData("NormalLogCdf", -45, 45),
        InlineData("NormalLogCdf", -3, 3),
        InlineData("NormalLogQuantile", -5, 0.1),
        InlineData("NormalLogQuantile", -700, 0)
    ]
    public void A_function_is_within_its_stated_error(string name, double from, double to) =>
        Check(Enum.Parse<Operation>(name), Spread(1, from, to));

    [Theory, InlineData("Sin"), InlineData("Cos"), InlineData("Tan")]
    public void Multiples_of_a_right_angle_keep_their_precision(string name) =>
        Check(
            Enum.Parse<Operation>(name),
            [
                .. Enumerable
                    .Range(0, Count)
                    .SelectMany(turns => new[] { turns * (Math.PI / 2), turns * 21 * (Math.PI / 2) }),
            ]
        );

    [Theory, InlineData(-3, 3), InlineData(1e-305, 1e305)]
    public void Atan2_is_within_its_stated_error(double from, double to) =>
        Check(Operation.Atan2, Spread(1, from, to), Spread(2, from, to));

    [Fact]
    public void A_normal_quantile_holds_far_into_the_upper_tail() =>
        Check(Operation.NormalLogQuantile, [.. Spread(1, 1e-305, 1).Select(size => -size)]);

    [Fact]
    public void A_remainder_is_exact()
    {
        var divisors = Spread(1, -7, 7);
        Check(Operation.Remainder, Spread(2, 1e-3, 1e8), divisors);
        Check(Operation.Remainder, [.. divisors.Select((divisor, times) => divisor * (times % 1000))], divisors);
    }

    [
        Theory,
        InlineData(0.1, 10, 1),
        InlineData(0.1, 10, 40),
        InlineData(1e-305, 1e305, 1.5),
        InlineData(0.999, 1.001, 1e6),
        InlineData(-2, 2, 2)
    ]
    public void A_power_is_within_its_stated_error(double from, double to, double largest) =>
        Check(Operation.Pow, Spread(1, from, to), Spread(2, -largest, largest));

    [Fact]
    public void A_constant_exponent_keeps_the_error_and_the_corners()
    {
        double[] sizes =
        [
            0,
            double.Epsilon,
            1,
            1e308,
            double.PositiveInfinity,
            double.NaN,
            .. Spread(1, 1e-3, 1e3)[..500],
            .. Spread(2, 1e-305, 1e305)[..500],
        ];
        double[] bases = [.. sizes, .. sizes.Select(size => -size)];
        foreach (
            var exponent in new[]
            {
                0,
                0.5,
                -0.5,
                1,
                -1,
                1.5,
                -2,
                -3,
                4,
                7.5,
                16,
                -16,
                17,
                0.97,
                1.0 / 3,
                double.PositiveInfinity,
                double.NaN,
            }
        )
        foreach (var (x, power) in bases.Zip(Evaluated.Of(x => Pow(x[0], exponent), Execution.Columns, bases)))
            StatedError.AssertWithin(Operation.Pow, [x, exponent], power);
    }

    [Fact]
    public void A_whole_power_of_a_whole_number_is_exact() =>
        Assert.Equal(
            [1, 243, 1000, 16807],
            Evaluated.Of(x => Pow(x[0], x[1]), Execution.Columns, [7, 3, 10, 7], [0, 5, 3, 5])
        );

    [Theory, InlineData(40, true), InlineData(40, false), InlineData(1e15, true)]
    public void The_masses_of_counts_match_the_scalar_forms(double largest, bool isWhole)
    {
        double[] trials = [.. Spread(1, 0.1, largest).Select(size => isWhole ? Math.Floor(size) : size)],
            chances = Spread(2, 0, 1);
        double[] means = [.. trials.Zip(chances, (many, chance) => many * chance)];
        double[] counts = [.. means.Zip(Spread(3, -2, 3), (mean, gap) => Math.Round(mean + gap * Math.Sqrt(mean + 1)))];
        Check(Operation.PoissonLogMass, counts, means);
        Check(Operation.BinomialLogMass, counts, trials, chances);
    }

    // The exact values are from arithmetic with sixty digits.
    [Theory]
    [InlineData(0.001, 6.907178885383853, -1000.5755719318103)]
    [InlineData(0.5, 0.5723649429247001, -1.9635100260214235)]
    [InlineData(1.05, -0.02685307250226019, -0.4978449912998703)]
    [InlineData(1.46, -0.12148500100400743, -0.0015805619870834522)]
    [InlineData(2.01, 0.004260022907098346, 0.4292135520323155)]
    [InlineData(7.99, 8.50501160608848, 2.014309222046224)]
    [InlineData(8, 8.525161361065415, 2.01564147795561)]
    [InlineData(123.4, 469.3360974421906, 4.8113737751162775)]
    public void The_gamma_functions_are_within_their_stated_errors(double x, double logGamma, double digamma)
    {
        Evaluated.AssertClose(logGamma, OnColumns(Operation.LogGamma, [x])[0], 2e-14);
        Evaluated.AssertClose(digamma, OnColumns(Operation.Digamma, [x])[0], StatedError.OfDigamma);
    }

    [Theory]
    [InlineData(1, 0.3, -1.503972804325936)]
    [InlineData(7, 7.5, -1.9208402172695611)]
    [InlineData(15, 2, -19.50206367544171)]
    [InlineData(16, 16, -2.310440550244173)]
    [InlineData(2.5, 3, -1.4544428806768)]
    [InlineData(1000, 1010.5, -4.427641644487648)]
    [InlineData(1000000, 1001000.5, -8.32686043723681)]
    [InlineData(1000000000, 1000000000, -11.280571451761212)]
    [InlineData(1000000000000, 1000003000000, -19.23444009118928)]
    [InlineData(1e15, 400000000000000, -316290731874173.25)]
    [InlineData(3, 1e-200, -1383.3428152656554)]
    public void A_Poisson_mass_is_within_its_stated_error(double count, double mean, double exact) =>
        Assert.Equal(
            exact,
            OnColumns(Operation.PoissonLogMass, [count], [mean])[0],
            StatedError.OfMass(exact, count, mean)
        );

    [Theory]
    [InlineData(0, 1000000000, 1e-12, -0.0010000000000005)]
    [InlineData(1, 1000000000, 1e-12, -6.908755278981138)]
    [InlineData(3, 7, 0.3, -1.483270127243324)]
    [InlineData(7, 7, 0.9, -0.7375236096047839)]
    [InlineData(15, 31, 0.5, -1.9664705339645583)]
    [InlineData(4, 6.5, 0.6, -1.1786925206856373)]
    [InlineData(300, 1000, 0.31, -3.8279751600911616)]
    [InlineData(300000000, 1000000000, 0.30001, -10.738339792622506)]
    [InlineData(999999990, 1000000000, 0.99999999, -2.0785616381350587)]
    [InlineData(3, 1000000000003, 4e-12, -1.6328763858703832)]
    [InlineData(500000000000000, 1e15, 0.5, -17.49517955010007)]
    public void A_binomial_mass_is_within_its_stated_error(double count, double trials, double chance, double exact) =>
        Assert.Equal(
            exact,
            OnColumns(Operation.BinomialLogMass, [count], [trials], [chance])[0],
            StatedError.OfMass(exact, count, trials * chance)
        );

    [Theory, InlineData(0), InlineData(3), InlineData(2.5), InlineData(40), InlineData(-1), InlineData(double.NaN)]
    public void A_count_that_all_lanes_share_gives_the_bits_of_a_column(double count)
    {
        double[] trials = [.. Spread(1, -1, 80)[..600].Select(Math.Floor)],
            chances = Spread(2, -0.1, 1.1)[..600],
            counts = [.. trials.Select(_ => count)];
        Assert.Equal(
            OnColumns(Operation.PoissonLogMass, counts, trials),
            Evaluated.Of(x => Real.Apply(Operation.PoissonLogMass, count, x[0]), Execution.Columns, trials)
        );
        Assert.Equal(
            OnColumns(Operation.BinomialLogMass, counts, trials, chances),
            Evaluated.Of(
                x => Real.Apply(Operation.BinomialLogMass, count, x[0], x[1]),
                Execution.Columns,
                trials,
                chances
            )
        );
        Assert.Equal(
            OnColumns(Operation.BinomialLogMass, counts, [.. trials.Select(_ => 44.5)], chances),
            Evaluated.Of(x => Real.Apply(Operation.BinomialLogMass, count, 44.5, x[0]), Execution.Columns, chances)
        );
    }

    [Theory, MemberData(nameof(KernelTests.Functions), MemberType = typeof(KernelTests))]
    public void A_lane_does_not_depend_on_its_neighbours(string name)
    {
        var operation = Enum.Parse<Operation>(name);
        double[] corners = [0, 1, 3, 20, 1e7, 1e305, double.NaN];
        double[][] columns =
        [
            .. Enumerable
                .Range(1, 3)
                .Select(seed =>
                    Spread(seed, -0.3, 1)[..1000]
                        .Zip(Spread(seed + 3, 0, 14), (share, pick) =>
                            pick < 7 ? corners[(int)pick] : share * (pick < 11 ? 1 : 30)
                        )
                        .ToArray()
                ),
        ];
        Assert.Equal(
            OnColumns(operation, columns)[3..],
            OnColumns(operation, [.. columns.Select(column => column[3..])])
        );
    }

    [Fact]
    public void A_log_factorial_is_within_its_stated_error()
    {
        foreach (var count in Enumerable.Range(0, 200).Concat([5000, 9_999_999]))
            Assert.Equal(
                Special.LogFactorial(count),
                LanesScalar.Sum(LaneSpecial.LogFactorial<LanesScalar>(count)),
                1e-15 * Special.LogFactorial(count)
            );
    }

    /// <summary>Random numbers in a range: even in their logs if it is positive.</summary>
    private static double[] Spread(int seed, double from, double to) =>
        [
            .. Enumerable
                .Range(0, Count)
                .Select(index => RandomStream.FromSeed(seed).Uniform(index))
                .Select(share =>
                    from > 0 ? Math.Exp(double.Lerp(Math.Log(from), Math.Log(to), share)) : double.Lerp(from, to, share)
                ),
        ];

    private static double[] OnColumns(Operation operation, params double[][] columns) =>
        Evaluated.Of(
            x => Real.Apply(operation, x[0], x.ElementAtOrDefault(1), x.ElementAtOrDefault(2)),
            Execution.Columns,
            columns
        );

    private static void Check(Operation operation, params double[][] columns)
    {
        foreach (var (row, result) in OnColumns(operation, columns).Index())
            StatedError.AssertWithin(operation, [.. columns.Select(column => column[row])], result);
    }
}
