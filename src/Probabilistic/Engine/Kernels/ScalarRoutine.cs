using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>One operation of a <see cref="ScalarRoutine"/>.</summary>
/// <param name="Operation">What it computes. A marker copies.</param>
/// <param name="Result">Where that goes.</param>
/// <param name="First">The first operand.</param>
/// <param name="Second">The second operand, or the first again.</param>
/// <param name="Third">The third operand, or the first again.</param>
/// <param name="Tag">Which custom function.</param>
/// <param name="LastUse">The last instruction that reads the result.</param>
internal readonly record struct ScalarInstruction(
    Operation Operation,
    Place Result,
    Place First,
    Place Second,
    Place Third,
    int Tag,
    int LastUse
);

/// <summary>
/// Runs a <see cref="ScalarFunction"/>, for any number of threads. It is interpreted at first, and where the host has
/// dynamic code it is compiled once it has run often enough to pay for that. Both give the same bits.
/// </summary>
internal sealed unsafe class ScalarRoutine
{
    // Compiling an instruction takes about as long as interpreting it so many times.
    private const int WorthCompiling = 4000;

    // Compiling cannot be cancelled, and code that is far beyond the caches gains little.
    private const int MostCompiled = 100_000;

    private readonly ScalarInstruction[] instructions;
    private readonly double[] constants;
    private readonly Func<double, double>[] functions;
    private readonly Lock compiling = new();
    private volatile ScalarCompiler.Body? quick;
    private volatile ScalarCompiler.Body? careful;

    // Threads may lose some of each other's counts, which only delays compiling.
    private int quickRuns;
    private int carefulRuns;

    public ScalarRoutine(ScalarFunction function)
    {
        var graph = function.Graph;
        var given = function.InputPlaces();
        int[] fixedNumbers = [.. function.Nodes.Where(node => graph[node].Operation == Operation.Constant)];
        foreach (var (index, node) in fixedNumbers.Index())
            given[node] = new Place(Area.Constants, index);
        int[] order = [.. function.Nodes.Where(node => !given.ContainsKey(node))];
        var calls = new BlockCalls(graph, order);
        foreach (var node in calls.Results)
            given[node] = new Place(Area.Scratch, calls.SlotOf(node));
        var places = new PlaceAllocation(given, order, graph.OperandsOf, function.Outputs, calls.SlotCount);

        instructions =
        [
            .. Lowered(graph, order, places, calls),
            .. places.Copies.Select(copy => Copy(copy.From, copy.To)),
        ];
        Cost = instructions.Length + calls.Cost;
        constants = [.. fixedNumbers.Select(node => graph[node].Constant)];
        functions = [.. graph.Functions];
        ScratchCount = places.ScratchCount;
        ResultCount = function.Outputs.Length;
    }

    /// <summary>Routines that compute the same are equal, so that one can be compiled for all.</summary>
    public static IEqualityComparer<ScalarRoutine> SameCode { get; } =
        EqualityComparer<ScalarRoutine>.Create(
            (first, second) =>
                first!.instructions.SequenceEqual(second!.instructions)
                && first
                    .constants.Select(BitConverter.DoubleToInt64Bits)
                    .SequenceEqual(second.constants.Select(BitConverter.DoubleToInt64Bits))
                && first.functions.SequenceEqual(second.functions)
                && first.ResultCount == second.ResultCount,
            routine => routine.constants.Aggregate(routine.Length, HashCode.Combine)
        );

    public int Length => instructions.Length;

    /// <summary>Its operations, with those within the blocks that it calls.</summary>
    public double Cost { get; }

    public int ScratchCount { get; }

    public int ResultCount { get; }

    public bool IsCompiled => quick is not null || careful is not null;

    /// <param name="areas">A pointer for each <see cref="Area"/>. The routine sets that of the constants.</param>
    /// <param name="isCareful">
    /// Without it, <see cref="Operation.Times"/> may be a plain product, which is much quicker. That differs only by
    /// giving NaN, so the caller runs again with care where its answer is not finite.
    /// </param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Run(double** areas, bool isCareful)
    {
        if ((isCareful ? careful : quick) is { } body)
            body(areas);
        else
            Interpret(areas, isCareful);
    }

    /// <summary>The results of a function whose only inputs are fixed values and seeds.</summary>
    public double[] Run(double[] values, double[] seeds)
    {
        var results = new double[ResultCount];
        var areas = stackalloc double*[Place.Areas];
        fixed (
            double* inputs = values,
                weights = seeds,
                outputs = results,
                scratch = new double[ScratchCount]
        )
        {
            areas[(int)Area.Fixed] = inputs;
            areas[(int)Area.Seeds] = weights;
            areas[(int)Area.Results] = outputs;
            areas[(int)Area.Scratch] = scratch;
            Run(areas, isCareful: true);
        }

        return results;
    }

    public static void Call(Func<double, double> result, double* arguments, double* results)
    {
        var block = ((BlockResult)result.Target!).Block;
        block
            .At(new ReadOnlySpan<double>(arguments, block.ArgumentCount))
            .CopyTo(new Span<double>(results, block.ResultCount));
    }

    private static ScalarInstruction Copy(Place from, Place to) =>
        new(Operation.Marker, to, from, from, from, 0, int.MaxValue);

    private static IEnumerable<ScalarInstruction> Lowered(
        Graph graph,
        int[] order,
        PlaceAllocation places,
        BlockCalls calls
    )
    {
        List<ScalarInstruction> lowered = [];
        var ends = new int[order.Length];
        foreach (var (position, index) in order.Index())
        {
            var node = graph[index];
            Place Operand(int operand) => places[node[operand < node.Operation.Arity() ? operand : 0]];
            if (graph.BlockAt(index) is null)
                lowered.Add(
                    new(
                        node.Operation,
                        places[index],
                        Operand(0),
                        Operand(1),
                        Operand(2),
                        node.Tag,
                        places.LastUseOf(index)
                    )
                );
            else if (calls.IsMadeAt(index))
            {
                var (arguments, results) = (
                    new Place(Area.Scratch, 0),
                    new Place(Area.Scratch, calls.FirstSlotOf(index))
                );
                lowered.AddRange(
                    graph
                        .OperandsOf(index)
                        .Select((operand, slot) => Copy(places[operand], new Place(Area.Scratch, slot)))
                );
                lowered.Add(new(Operation.Argument, results, arguments, arguments, arguments, node.Tag, int.MaxValue));
            }

            ends[position] = lowered.Count - 1;
        }

        // So far a last use is a position among the nodes.
        return lowered.Select(each => each.LastUse == int.MaxValue ? each : each with { LastUse = ends[each.LastUse] });
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Interpret(double** areas, bool isCareful)
    {
        fixed (double* numbers = constants)
        {
            areas[(int)Area.Constants] = numbers;
            foreach (ref readonly var instruction in instructions.AsSpan())
            {
                if (instruction.Operation == Operation.Argument)
                {
                    Call(functions[instruction.Tag], instruction.First.In(areas), instruction.Result.In(areas));
                    continue;
                }

                var first = *instruction.First.In(areas);
                *instruction.Result.In(areas) =
                    instruction.Operation == Operation.Custom
                        ? functions[instruction.Tag](first)
                        : instruction.Operation.Apply(
                            first,
                            *instruction.Second.In(areas),
                            *instruction.Third.In(areas)
                        );
            }
        }

        if (!RuntimeFeature.IsDynamicCodeCompiled || Length > MostCompiled)
            return;
        var runs = isCareful ? ++carefulRuns : ++quickRuns;
        if (runs >= WorthCompiling)
            Compile(isCareful);
    }

    private void Compile(bool isCareful)
    {
        lock (compiling)
        {
            if (isCareful)
                careful ??= ScalarCompiler.Compile(instructions, constants, functions, isCareful);
            else
                quick ??= ScalarCompiler.Compile(instructions, constants, functions, isCareful);
        }
    }
}
