using System.Text;
using System.Text.RegularExpressions;

namespace Probabilistic.Runs;

/// <summary>Writes a file in one step, and never over a file that the caller did not write.</summary>
internal static class Destination
{
    private const int MostLinks = 40;
    private const int HeadLength = 1 << 14;
    private const int MostRenames = 50;
    private static readonly TimeSpan RenamePause = TimeSpan.FromMilliseconds(100);

    /// <summary>
    /// The file that a path leads to, through any symbolic links. Its folder is made if it is missing.
    /// </summary>
    public static string Prepare(string path)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(path);
        if (Directory.Exists(path) || Path.EndsInDirectorySeparator(path))
            throw new IOException($"'{path}' is a folder. Give the path of a file.");
        var target = Resolve(Path.GetFullPath(path), links: 0);
        var folder = Path.GetDirectoryName(target)!;

        // Renaming over a device would remove the device.
        if (folder is "/dev" or "/dev/pts" || folder.StartsWith("/proc/", StringComparison.Ordinal))
            throw new IOException($"'{path}' is a device. Give the path of a file.");
        Directory.CreateDirectory(folder);
        return target;
    }

    /// <summary>Unlike <see cref="File.Exists"/>, false for a link to a file that is yet to be written.</summary>
    public static bool Exists(string path) => File.Exists(Resolve(Path.GetFullPath(path), links: 0));

    /// <summary>
    /// Writes beside the file, then renames, so that a crash leaves either the old file or the new one.
    /// </summary>
    /// <param name="path">The file.</param>
    /// <param name="overwrite">Whether the user allows any file to be replaced.</param>
    /// <param name="isMine">Tells from the start of a file's text whether the same call wrote it.</param>
    /// <param name="write">Writes the contents.</param>
    public static void Replace(string path, bool overwrite, Func<string, bool> isMine, Action<Stream> write)
    {
        var target = Prepare(path);
        if (!overwrite && new FileInfo(target) is { Exists: true, Length: > 0 } && !isMine(Head(target)))
            throw new IOException(
                $"'{path}' holds something that this call did not write, and saving would destroy it. "
                    + "It has been left as it is: give another name, or pass `overwrite: true`."
            );

        // Each writer has a file of its own, or one could rename what another has half written.
        var partial = Invariant($"{target}.{Guid.NewGuid().ToString("N")[..8]}.partial");
        var stream = new FileStream(partial, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None);
        try
        {
            using (stream)
            {
                // Private data is private from its first byte, and what a crash leaves can still be deleted.
                CopyMode(target, stream, also: UnixFileMode.UserRead | UnixFileMode.UserWrite);
                write(stream);
                stream.Flush(flushToDisk: true);
                CopyMode(target, stream, also: UnixFileMode.None);
            }

            Rename(partial, target);
        }
        catch
        {
            File.Delete(partial);
            throw;
        }
    }

    /// <summary>Deletes what killed writers left beside a file. The caller must hold the file's lock.</summary>
    public static void DeletePartials(string target)
    {
        var pattern = $@"^{Regex.Escape(Path.GetFileName(target))}\.[0-9a-f]{{8}}\.partial$";
        foreach (var file in Directory.GetFiles(Path.GetDirectoryName(target)!, "*.partial"))
            if (Regex.IsMatch(Path.GetFileName(file), pattern))
                File.Delete(file);
    }

    /// <summary>Line ends are made alike, since version control may have changed them.</summary>
    private static string Head(string path)
    {
        using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        var head = new byte[HeadLength];
        var length = stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
        return Encoding.UTF8.GetString(head, 0, length).TrimStart('\uFEFF').ReplaceLineEndings("\n");
    }

    /// <summary>
    /// Windows refuses to rename over a file that is open (dotnet/runtime 79213). Its ReplaceFile gets past a reader
    /// that shares deletion, as this library's do, and other readers, such as virus scanners, are waited for.
    /// </summary>
    private static void Rename(string partial, string target)
    {
        for (var attempt = 1; ; attempt++)
            try
            {
                if (attempt > 1 && File.Exists(target))
                    File.Replace(partial, target, destinationBackupFileName: null);
                else
                    File.Move(partial, target, overwrite: true);
                return;
            }
            catch (Exception cause)
                when (cause is IOException or UnauthorizedAccessException
                    && OperatingSystem.IsWindows()
                    && attempt < MostRenames
                )
            {
                Thread.Sleep(RenamePause);
            }
    }

    private static void CopyMode(string from, FileStream to, UnixFileMode also)
    {
        if (OperatingSystem.IsWindows() || !File.Exists(from))
            return;
        var mode = File.GetUnixFileMode(from) | also;

        // A file system with one mode for all files may refuse to set even that.
        if (File.GetUnixFileMode(to.SafeFileHandle) != mode)
            File.SetUnixFileMode(to.SafeFileHandle, mode);
    }

    /// <summary>Folders are resolved too, since a link's ".." counts from where the link really is.</summary>
    private static string Resolve(string path, int links)
    {
        if (links > MostLinks)
            throw new IOException($"'{path}' is in a loop of symbolic links.");
        if (Path.GetDirectoryName(path) is not { } parent)
            return path;
        var folder = Resolve(parent, links);
        var entry = new FileInfo(Path.Combine(folder, Path.GetFileName(path)));
        return entry.LinkTarget is { } next ? Resolve(Path.GetFullPath(next, folder), links + 1) : entry.FullName;
    }
}
