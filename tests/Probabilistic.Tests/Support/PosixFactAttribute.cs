namespace Probabilistic.Tests;

internal sealed class PosixFactAttribute : FactAttribute
{
    public PosixFactAttribute() =>
        Skip = OperatingSystem.IsWindows() ? "It needs the signals, modes, links or shell of POSIX." : null;
}
