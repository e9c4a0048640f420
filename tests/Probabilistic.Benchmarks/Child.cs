using System.Diagnostics;

namespace Probabilistic.Benchmarks;

internal static class Child
{
    /// <summary>Runs a program to its end, and returns what it printed.</summary>
    public static string Run(ProcessStartInfo start)
    {
        start.RedirectStandardOutput = true;
        using var process = Process.Start(start)!;
        var output = process.StandardOutput.ReadToEnd().TrimEnd();
        process.WaitForExit();
        return process.ExitCode == 0
            ? output
            : throw new IOException(
                $"{output}\n'{start.FileName} {string.Join(' ', start.ArgumentList)}' ended with "
                    + $"code {process.ExitCode}."
            );
    }
}
