namespace Probabilistic.Tests;

[Trait("Category", "Kernels")]
public sealed unsafe class FusionTests
{
    private const int Scalars = 4,
        Columns = 6,
        ColumnLength = Lanes.Block,
        Size = Scalars * Lanes.Padding + Columns * ColumnLength;

    private static readonly double[] Corners =
    [
        0,
        -0.0,
        1,
        1,
        0,
        -1,
        2.5,
        1e-310,
        1e308,
        double.NaN,
        double.PositiveInfinity,
        double.NegativeInfinity,
    ];
    private static readonly Operation[] Fusible = [.. Enum.GetValues<Operation>().Where(FusedLoop.Admits)];

    [Fact]
    public void Every_elementwise_form_is_that_of_an_operation() =>
        Assert.Equal(typeof(Elementwise).GetMethods().Count(method => method.IsStatic), Fusible.Length);

    [Theory]
    [InlineData(1, 4)]
    [InlineData(50, 12)]
    [InlineData(255, 31)]
    [InlineData(256, 90)]
    public void Fused_loops_give_the_bits_of_the_interpreter_on_random_instructions(int count, int length)
    {
        for (var seed = 0; seed < 12; seed++)
        {
            var random = new Random(1000 * length + seed);
            Instruction[] instructions =
            [
                .. Enumerable.Range(0, length).Select(index => Any(random, mayBreakRun: index > 3)),
            ];
            var start = Enumerable
                .Range(0, Size)
                .Select(_ => random.Next(8) == 0 ? Corners[random.Next(Corners.Length)] : 3 * random.NextDouble() - 0.5)
                .ToArray();
            for (var place = 0; place < Scalars * Lanes.Padding; place++)
                start[place] = start[place & -Lanes.Padding];

            var routine = new Routine(instructions);
            var interpreted = Run(routine, start, count);
            routine.Fuse();

            Assert.NotEqual(0, routine.FusedLoops);
            Assert.Equal(interpreted, Run(routine, start, count));
        }
    }

    [Fact]
    public void A_routine_is_fused_after_much_work_and_not_before()
    {
        var random = new Random(1);
        var routine = new Routine([.. Enumerable.Range(0, 5).Select(_ => Any(random, mayBreakRun: false))]);
        var workspace = new Table<double>(1, Size);
        void Blocks(int count)
        {
            for (var block = 0; block < count; block++)
                routine.Run(workspace[0], 0, Lanes.Block, null, 0, []);
        }

        Blocks(1000);
        Assert.Equal(0, routine.FusedLoops);
        Blocks(20_000);
        Assert.Equal(1, routine.FusedLoops);
    }

    private static int Column(int index) => Scalars * Lanes.Padding + index * ColumnLength;

    /// <summary>As in a kernel, the result is never one of the operands.</summary>
    private static Instruction Any(Random random, bool mayBreakRun)
    {
        var result = random.Next(Columns);
        (int Place, int Mask) Operand() =>
            random.Next(4) == 0
                ? (random.Next(Scalars) * Lanes.Padding, 0)
                : (Column((result + 1 + random.Next(Columns - 1)) % Columns), -1);
        var (first, second, third) = (Operand(), Operand(), Operand());
        var operation =
            mayBreakRun && random.Next(15) == 0
                ? random.GetItems([Operation.UniformNoise, Operation.Atan], 1)[0]
                : Fusible[random.Next(Fusible.Length)];
        return new Instruction(
            operation,
            Column(result),
            first.Place,
            first.Mask,
            second.Place,
            second.Mask,
            third.Place,
            third.Mask,
            0
        );
    }

    /// <summary>The bits of every column, with all NaNs made alike.</summary>
    private static long[] Run(Routine routine, double[] start, int count)
    {
        double[] workspace = [.. start];
        fixed (double* values = workspace)
            routine.Run(values, 0, count, new RunNoise(RandomStream.FromSeed(1)), 0, []);
        return
        [
            .. Enumerable
                .Range(0, Columns)
                .SelectMany(column => workspace.Skip(Column(column)).Take(count))
                .Select(value => double.IsNaN(value) ? -1 : BitConverter.DoubleToInt64Bits(value)),
        ];
    }
}
