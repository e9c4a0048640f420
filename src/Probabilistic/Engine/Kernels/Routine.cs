using System.Runtime.InteropServices;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>
/// A kernel's instructions. They are interpreted at first, and where the host has dynamic code, their arithmetic is
/// fused once enough work has been done to pay for compiling it. Kernels with the same instructions share one of these.
/// </summary>
internal sealed unsafe class Routine(Instruction[] instructions)
{
    private const int MostKnown = 1024;
    private const int ShortestRun = 3;

    // The JIT stops inlining in a method that is much longer.
    private const int LongestRun = 32;

    // Interpreting so many particles takes a few times as long as compiling does.
    private const long WorthCompiling = 4_000_000;

    private static readonly Dictionary<int[], Routine>.AlternateLookup<ReadOnlySpan<int>> Known =
        SequenceComparer.Lookup<Routine>();
    private static readonly Lock Knowing = new();

    private readonly Lock compiling = new();
    private volatile Part[] parts = [new(instructions, null)];
    private volatile bool isFinal = !RuntimeFeature.IsDynamicCodeCompiled;

    // Threads may lose some of each other's counts, which only delays compiling.
    private long particles;

    public int FusedLoops => parts.Count(part => part.Loop is not null);

    public static Routine Of(Instruction[] instructions)
    {
        var key = MemoryMarshal.Cast<Instruction, int>(instructions.AsSpan());
        lock (Knowing)
        {
            if (Known.TryGetValue(key, out var known))
                return known;
            if (Known.Dictionary.Count == MostKnown)
                Known.Dictionary.Clear();
            return Known.Dictionary[key.ToArray()] = new Routine(instructions);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(
        double* workspace,
        int start,
        int count,
        RunNoise? noise,
        long firstPosition,
        List<Func<double, double>> functions
    )
    {
        if (!isFinal)
        {
            particles += Math.Max(count, Lanes.Block / 4);
            if (particles > WorthCompiling)
                Fuse();
        }

        foreach (var (interpreted, loop) in parts)
        {
            if (loop is not null)
            {
                loop(workspace, count);
                continue;
            }

            var work = new Interpreter(interpreted, workspace, start, count, noise, firstPosition, functions);
            Lanes.Run(ref work);
        }
    }

    public void Fuse()
    {
        lock (compiling)
        {
            if (isFinal)
                return;
            List<Part> fused = [];
            var done = 0;
            var first = 0;
            while (first < instructions.Length)
            {
                var end = EndOfFusibleRun(first);
                if (end - first >= ShortestRun)
                {
                    if (first > done)
                        fused.Add(new Part(instructions[done..first], null));
                    fused.Add(new Part([], FusedLoop.Compile(instructions.AsSpan(first..end))));
                    done = end;
                }

                first = Math.Max(end, first + 1);
            }

            if (done < instructions.Length)
                fused.Add(new Part(instructions[done..], null));
            parts = [.. fused];
            isFinal = true;
        }
    }

    private int EndOfFusibleRun(int first)
    {
        var end = first;
        while (end < instructions.Length && end - first < LongestRun && FusedLoop.Admits(instructions[end].Operation))
            end++;
        return end;
    }

    private readonly record struct Part(Instruction[] Interpreted, FusedLoop.Body? Loop);
}
