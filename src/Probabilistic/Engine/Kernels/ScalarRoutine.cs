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
        var places = new PlaceAllocation(given, order, graph.OperandsOf, function.Outputs);

        ScalarInstruction Instruction(int index)
        {
            var node = graph[index];
            Place Operand(int operand) => places[node[operand < node.Operation.Arity() ? operand : 0]];
            var lastUse = places.LastUseOf(index);
            return new(node.Operation, places[index], Operand(0), Operand(1), Operand(2), node.Tag, lastUse);
        }

        static ScalarInstruction Copy((Place From, Place To) copy) =>
            new(Operation.Marker, copy.To, copy.From, copy.From, copy.From, 0, 0);

        instructions = [.. order.Select(Instruction), .. places.Copies.Select(Copy)];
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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Interpret(double** areas, bool isCareful)
    {
        fixed (double* numbers = constants)
        {
            areas[(int)Area.Constants] = numbers;
            foreach (ref readonly var instruction in instructions.AsSpan())
            {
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
