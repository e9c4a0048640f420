using System.ComponentModel;

namespace Probabilistic.Benchmarks;

/// <summary>The C++ compiler that builds the baselines.</summary>
internal static class Compiler
{
    public const string Name = "g++";

    /// <summary>Null if it is not installed.</summary>
    public static string? Version { get; } = FindVersion();

    private static string? FindVersion()
    {
        try
        {
            return Child.Run(new(Name, "--version")).Split('\n')[0];
        }
        catch (Win32Exception)
        {
            return null;
        }
    }
}
