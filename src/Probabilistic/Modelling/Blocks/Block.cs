using System.Collections.Concurrent;
using Probabilistic.Numerics;

namespace Probabilistic.Modelling;

/// <summary>
/// A function from many numbers to many, such as an equation's solution, that a tape holds as one operation. Its
/// arguments are a chain of <see cref="Operation.Argument"/> nodes, and each result is a custom function of that chain.
/// So whatever only follows a tape's dependences needs to know nothing of it. It must be a pure function.
/// </summary>
internal abstract unsafe class Block(int argumentCount, int resultCount) : IImmutable
{
    private static int made;

    private readonly Func<double, double>?[] results = new Func<double, double>?[resultCount];
    private readonly ConcurrentDictionary<string, Block> derivatives = [];

    /// <summary>Tells it from the others of this process.</summary>
    public int Serial { get; } = Interlocked.Increment(ref made);

    public int ArgumentCount => argumentCount;

    public int ResultCount => results.Length;

    /// <summary>Tells it from every other block, alike in every process. Null if that cannot be done.</summary>
    public abstract string? Identity { get; }

    /// <summary>Roughly the arithmetic operations of one call.</summary>
    public abstract double Cost { get; }

    public Real[] Apply(IEnumerable<Real> arguments)
    {
        var list = arguments.Aggregate((Real)0, ArgumentList.Append);
        return [.. Enumerable.Range(0, ResultCount).Select(index => Real.Apply(Result(index), list))];
    }

    /// <summary>The same delegate every time, so that tapes know it again.</summary>
    public Func<double, double> Result(int index) =>
        results[index]
        ?? Interlocked.CompareExchange(ref results[index], new BlockResult(this, index).Invoke, null)
        ?? results[index]!;

    /// <summary>The block whose results are this one's Jacobian in some of its arguments, by rows.</summary>
    public Block Derivative(int[] directions) =>
        derivatives.GetOrAdd(string.Join(',', directions), _ => new Jacobian(this, directions));

    /// <summary>Arguments whose derivatives are best found together with some that are wanted.</summary>
    public virtual int[] DirectionsFor(int[] wanted) => wanted;

    /// <summary>The results. They last until this thread's next call of any block.</summary>
    public ReadOnlySpan<double> At(ReadOnlySpan<double> arguments) => BlockMemo.At(this, arguments);

    /// <summary>For a block of particles, whose arguments and results are columns so far apart.</summary>
    public virtual void ComputeColumns(double* arguments, double* results, int stride, int count)
    {
        for (var lane = 0; lane < count; lane++)
            ComputeLane(arguments + lane, results + lane, stride);
    }

    /// <summary>A failure gives NaN, marked with its cause.</summary>
    public abstract void Compute(ReadOnlySpan<double> arguments, Span<double> results);

    /// <summary>By central differences, which is how all second derivatives are found.</summary>
    protected virtual void Differentiate(ReadOnlySpan<double> arguments, int[] directions, Span<double> jacobian)
    {
        const double Share = 1e-3;
        double[] moved = [.. arguments];
        var (above, below) = (new double[ResultCount], new double[ResultCount]);
        foreach (var (column, argument) in directions.Index())
        {
            var step = Share * (arguments[argument] == 0 ? Share : Math.Abs(arguments[argument]));
            moved[argument] = arguments[argument] + step;
            Compute(moved, above);
            moved[argument] = arguments[argument] - step;
            Compute(moved, below);
            moved[argument] = arguments[argument];
            for (var row = 0; row < ResultCount; row++)
                jacobian[row * directions.Length + column] = (above[row] - below[row]) / (2 * step);
        }
    }

    protected void ComputeLane(double* arguments, double* results, int stride)
    {
        var count = ArgumentCount + ResultCount;
        var numbers = count <= Lanes.Block ? stackalloc double[count] : new double[count];
        for (var index = 0; index < ArgumentCount; index++)
            numbers[index] = arguments[index * stride];
        Compute(numbers[..ArgumentCount], numbers[ArgumentCount..]);
        for (var index = 0; index < ResultCount; index++)
            results[index * stride] = numbers[ArgumentCount + index];
    }

    private sealed class Jacobian(Block of, int[] directions)
        : Block(of.ArgumentCount, of.ResultCount * directions.Length)
    {
        public override string? Identity => null;

        public override double Cost => of.Cost * (1 + directions.Length / 2.0);

        public override void Compute(ReadOnlySpan<double> arguments, Span<double> results) =>
            of.Differentiate(arguments, directions, results);
    }
}

/// <summary>What the custom function of a node is, where that node is a result of a block.</summary>
internal sealed record BlockResult(Block Block, int Index) : IImmutable
{
    public double Invoke(double list) =>
        throw new InvalidOperationException($"Result {Index} of a block needs all its arguments, not {list}.");
}
