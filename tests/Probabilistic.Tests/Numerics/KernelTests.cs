using System.Runtime.Intrinsics.X86;

namespace Probabilistic.Tests;

[Trait("Category", "Kernels")]
public class KernelTests
{
    private static readonly double[] Magnitudes =
    [
        0,
        double.Epsilon,
        1e-310,
        2.3e-308,
        1e-17,
        1e-5,
        0.3,
        0.5,
        1,
        2,
        2.5,
        40,
        707.9,
        708.5,
        709.7,
        720,
        745,
        800,
        1e17,
        1.5e308,
        double.PositiveInfinity,
    ];

    private static readonly double[] Awkward =
    [
        double.NaN,
        .. Magnitudes,
        .. Magnitudes.Select(magnitude => -magnitude),
    ];

    public static TheoryData<string> Functions =>
        [
            .. Enum.GetValues<Operation>()
                .Where(operation =>
                    operation.Arity() > 0
                    && !operation.IsNoise()
                    && operation is not (Operation.Custom or Operation.Argument)
                )
                .Select(operation => operation.ToString()),
        ];

    [Fact]
    public void The_runtime_switches_narrow_the_lanes()
    {
        static bool IsOff(string feature) => Environment.GetEnvironmentVariable($"DOTNET_Enable{feature}") == "0";
        var work = new WidthWork();
        Lanes.Run(ref work);
        Assert.Equal(Lanes.Width, work.Width);
        if (IsOff("HWIntrinsic"))
            Assert.Equal(1, Lanes.Width);
        else if (IsOff("AVX2"))
            Assert.Equal(2, Lanes.Width);
        else if (IsOff("AVX512"))
            Assert.Equal(Avx2.IsSupported ? 4 : 2, Lanes.Width);
        else
            Assert.InRange(Lanes.Width, Avx2.IsSupported ? 4 : 1, 8);
    }

    [Theory, MemberData(nameof(Functions))]
    public void A_kernel_matches_the_plain_operation(string name)
    {
        var operation = Enum.Parse<Operation>(name);
        double[] seconds = operation.Arity() > 1 ? Awkward : [0],
            thirds = operation.Arity() > 2 ? [double.NaN, -0.0, 0.3, 1, double.PositiveInfinity] : [0];
        double[][] rows =
        [
            .. from third in thirds from second in seconds from first in Awkward select new[] { first, second, third },
        ];
        var results = Evaluated.Of(
            x => Real.Apply(operation, x[0], x[1], x[2]),
            Execution.Columns,
            [.. Enumerable.Range(0, 3).Select(column => rows.Select(row => row[column]).ToArray())]
        );
        Assert.All(rows.Zip(results), pair => StatedError.AssertWithin(operation, pair.First, pair.Second));
    }

    [Fact]
    public void A_constant_operand_is_held_across_the_column()
    {
        var results = Evaluated.Of(x => If(x[0] < 0.4, 3 - x[0], Pow(2, x[0])), Execution.Columns, Awkward);
        Assert.All(Awkward.Zip(results), pair =>
        {
            if (pair.First < 0.4)
                Assert.Equal(3 - pair.First, pair.Second);
            else
                StatedError.AssertWithin(Operation.Pow, [2, pair.First], pair.Second);
        });
    }

    [Theory]
    [InlineData("Exp", -707.9, 709, 1)]
    [InlineData("Exp", -1, 1, 1)]
    [InlineData("Log", 0.25, 4, 3)]
    [InlineData("Log", 1e-300, 1e300, 3)]
    [InlineData("Sin", -Math.PI / 4, Math.PI / 4, 1)]
    [InlineData("Log1P", -0.999, 3, 4)]
    [InlineData("Log1P", 1e-20, 1e20, 4)]
    [InlineData("ExpM1", -3, 3, 4)]
    [InlineData("ExpM1", 1e-20, 700, 4)]
    public void A_vector_function_is_within_its_stated_error(string function, double from, double to, int bound)
    {
        var stream = RandomStream.FromSeed(1);
        double[] inputs =
        [
            .. Enumerable
                .Range(0, 200_000)
                .Select(index => stream.Uniform(index))
                .Select(share =>
                    from > 0 ? Math.Exp(double.Lerp(Math.Log(from), Math.Log(to), share)) : double.Lerp(from, to, share)
                ),
        ];
        var work = new FunctionWork(function, inputs, new double[inputs.Length]);
        Lanes.Run(ref work);
        Func<double, double> exact = function switch
        {
            "Exp" => Math.Exp,
            "Log" => Math.Log,
            "Sin" => Math.Sin,
            "Log1P" => ExactLog1P,
            _ => ExactExpM1,
        };
        Assert.InRange(
            inputs.Zip(work.Results, (input, result) => StatedError.Ulps(exact(input), result)).Max(),
            0,
            bound
        );
    }

    [Fact]
    public void A_filter_gives_the_same_estimate_at_every_width()
    {
        static IEnumerable<Checkpoint> Model(double[] data)
        {
            Real x = 0;
            foreach (var y in data)
            {
                yield return Sample(Normal(0.9 * x, 1), out x);
                yield return Observe(Normal(x, 1), y);
            }
        }

        var model = Model([0.5, -0.3, 1.2, 2]);
        var filter = new ParticleFilter
        {
            Particles = 301,
            Seed = 1,
            ResampleBelow = 1,
            Execution = Execution.Columns,
        };
        var likelihood = filter.Likelihood(model);
        MonteCarlo.AssertMean(1, Enumerable.Range(0, 300).Select(_ => Math.Exp(likelihood.LogAt() + 6.201667)), 1e-6);
        Assert.Equal(
            (filter with { Execution = Execution.Coroutines }).Run(model).LogLikelihood,
            filter.Run(model).LogLikelihood,
            1e-11
        );
    }

    // The sum's rounding error is found exactly, and corrected to first order.
    private static double ExactLog1P(double x) =>
        1 + x is var sum && x < 1e15 ? Math.Log(sum) + (x - (sum - 1)) / sum : Math.Log(x);

    private static double ExactExpM1(double x)
    {
        if (Math.Abs(x) > 1)
            return Math.Exp(x) - 1;
        var tail = 0.0;
        for (var term = 22; term > 1; term--)
            tail = x / term * (1 + tail);
        return Math.FusedMultiplyAdd(x, tail, x);
    }

    private struct WidthWork : ILaneWork
    {
        public int Width { get; private set; }

        public void Run<T>()
            where T : struct, ILanes<T> => Width = T.Count;
    }

    private readonly record struct FunctionWork(string Function, double[] Inputs, double[] Results) : ILaneWork
    {
        public unsafe void Run<T>()
            where T : struct, ILanes<T>
        {
            Func<T, T> function = Function switch
            {
                "Exp" => LaneMath.Exp,
                "Log" => LaneMath.Log,
                "Sin" => LaneMath.Sin,
                "Log1P" => LaneMath.Log1P,
                _ => LaneMath.ExpM1,
            };
            fixed (
                double* inputs = Inputs,
                    results = Results
            )
                for (var at = 0; at < Inputs.Length; at += T.Count)
                    function(T.Load(inputs + at)).Store(results + at);
        }
    }
}
