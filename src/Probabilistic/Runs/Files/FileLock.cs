using Microsoft.Win32.SafeHandles;

namespace Probabilistic.Runs;

/// <summary>
/// Keeps a state file for one run. The lock is the operating system's, so it ends with its process. It is taken on an
/// empty file beside the state file, because each save replaces that one.
/// </summary>
internal static class FileLock
{
    // EWOULDBLOCK on Linux and on macOS, and the sharing violation of Windows.
    private static readonly int[] HeldCodes = [11, 35, unchecked((int)0x80070020)];

    public static IDisposable Take(string path)
    {
        var target = Destination.Prepare(path);
        var held = Open(target + ".lock", path);
        try
        {
            Destination.DeletePartials(target);
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            // What cannot be deleted only takes up space, which is no reason to stop a run.
        }
        return held;
    }

    private static SafeFileHandle Open(string beside, string path)
    {
        try
        {
            return File.OpenHandle(
                beside,
                FileMode.OpenOrCreate,
                FileAccess.Write,
                FileShare.None,
                FileOptions.DeleteOnClose
            );
        }
        catch (IOException cause) when (HeldCodes.Contains(cause.HResult))
        {
            throw new IOException(
                $"'{path}' is in use by another run, and two would overwrite each other's state. "
                    + "Wait for that run, or name another StateFile.",
                cause
            );
        }
    }
}
