using System.Numerics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Probabilistic.Benchmarks;

internal static class Hardware
{
    private const string ProcessorFile = "/proc/cpuinfo";

    public static int VectorBits =>
        Vector512.IsHardwareAccelerated ? 512
        : Vector.IsHardwareAccelerated ? 8 * Vector<byte>.Count
        : 64;

    public static string Describe() =>
        $"{Processor()}, {Environment.ProcessorCount} processors, {VectorBits}-bit vectors, "
        + $"{GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 1e9:F0} GB; "
        + $"{RuntimeInformation.OSDescription}; {RuntimeInformation.FrameworkDescription}; "
        + $"{Compiler.Version ?? "no C++ compiler"}.";

    private static string Processor() =>
        (
            File.Exists(ProcessorFile)
                ? File.ReadLines(ProcessorFile)
                    .FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal))
                    ?.Split(':', 2)[1]
                    .Trim()
                : null
        ) ?? RuntimeInformation.ProcessArchitecture.ToString();
}
