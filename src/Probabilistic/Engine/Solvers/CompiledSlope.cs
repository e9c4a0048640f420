using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>All calls of equations whose slopes do the same operations, and the cheapest exact way to solve them.</summary>
internal sealed class CompiledSlope
{
    private const int MostKept = 256;

    // The exponential of a larger matrix costs more than steps that keep its zeros.
    private const int LargestExponential = 24;

    private static readonly ConcurrentDictionary<Structure, CompiledSlope> Known = [];

    private readonly OdeSystem system;
    private readonly OdeBlock whole;
    private readonly OdeBlock? homogeneous;

    // For a linear equation with constant coefficients: the drift by rows, and then the forcing.
    private readonly Real[]? coefficients;

    private CompiledSlope(SlopeTracer trace)
    {
        system = OdeSystem.Of(trace);
        var identity = IdentityOf(trace);
        whole = new OdeBlock(system, identity);
        if (!system.IsLinear)
            return;

        homogeneous = new OdeBlock(system.Homogeneous(), identity is null ? null : $"{identity} unforced");
        if (system.IsAutonomous && system.Count <= LargestExponential)
            coefficients =
            [
                .. system
                    .Jacobian()
                    .SelectMany(row =>
                        Enumerable.Range(0, system.Count).Select(column => row.GetValueOrDefault(column))
                    ),
                .. system.At(0, new Real[system.Count]),
            ];
    }

    /// <param name="trace">A slope that has a formula.</param>
    /// <param name="state">Where it begins.</param>
    /// <param name="times">The start, the end, which may be infinite, and the longest step.</param>
    public static Real[] Solve(SlopeTracer trace, Real[] state, (double From, double To, double MaxStep) times)
    {
        if (Known.Count >= MostKept)
            Known.Clear();
        var structure = new Structure(
            trace.Key,
            [.. trace.Functions.Select(function => function.Target as ArrayFunction ?? (object)function)]
        );
        return Known
            .GetOrAdd(structure, static (_, trace) => new CompiledSlope(trace), trace)
            .Solve(state, trace.Arguments, times);
    }

    private static string? IdentityOf(SlopeTracer trace)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData(MemoryMarshal.AsBytes(trace.Key.AsSpan()));
        foreach (var function in trace.Functions)
            if (function.Target is ArrayFunction table)
                hash.AppendData(MemoryMarshal.AsBytes(table.Contents));
            else if (function.Target is BlockResult { Block.Identity: { } inner } result)
                hash.AppendData(MemoryMarshal.AsBytes(Invariant($"{inner} {result.Index}").AsSpan()));
            else
                return null;
        return Convert.ToHexString(hash.GetCurrentHash());
    }

    /// <summary>To 13 digits, so that intervals which differ only by the rounding of their ends share one exponential.</summary>
    private static double Rounded(double interval)
    {
        const long Half = 1 << 9;
        return BitConverter.Int64BitsToDouble((BitConverter.DoubleToInt64Bits(interval) + Half) & -(2 * Half));
    }

    private Real[] Solve(Real[] state, List<Real> arguments, (double From, double To, double MaxStep) times)
    {
        if (coefficients is not null && double.IsFinite(times.To))
            return Exactly(state, arguments, Rounded(times.To - times.From));

        Real[] From(OdeBlock block, Real[] start) =>
            block.Apply([.. start, times.From, times.To, times.MaxStep, .. arguments]);
        var isDrawn = state.Any(entry => entry.Resolved.Tape is { HoldsDraws: true });
        if (
            homogeneous is null
            || !isDrawn
            || arguments.Any(argument => argument.Tape is ParticleTape { HoldsDraws: true })
        )
            return From(whole, state);

        // As a sum of responses the solution is seen to be linear, and all particles share the solves.
        RealVector solution = From(whole, new Real[state.Length]);
        foreach (var (index, entry) in state.Index().Where(entry => !entry.Item.Is(0)))
            solution +=
                entry * (RealVector)From(homogeneous, [.. state.Select((_, other) => (Real)(other == index ? 1 : 0))]);
        return solution;
    }

    private Real[] Exactly(Real[] state, List<Real> arguments, double interval)
    {
        var (inputs, count) = (system.Inputs, system.Count);
        Real[] values;
        lock (inputs)
            values = inputs.Replayed(coefficients!, tag => arguments[tag - inputs.TagOf(inputs.Arguments[0])]);
        var forcing = values[^count..].All(entry => entry.Is(0)) ? null : new RealVector(values[^count..]);
        var drift = new RealMatrix(count, count, (row, column) => values[row * count + column]);
        return Transition.Of(drift, interval, integrals: forcing is null ? 0 : 1).Mean(state, forcing);
    }

    private sealed record Structure(int[] Key, object[] Functions)
    {
        public bool Equals(Structure? other) =>
            other is not null && Key.AsSpan().SequenceEqual(other.Key) && Functions.SequenceEqual(other.Functions);

        public override int GetHashCode() =>
            Functions.Aggregate(new SequenceComparer().GetHashCode(Key), HashCode.Combine);
    }
}
