namespace Probabilistic.Files;

/// <summary>Writes a file in one step, and never over a file of another kind.</summary>
internal static class Destination
{
    private const int MostLinks = 40;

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
    public static void Replace(string path, FileKind kind, Action<Stream> write)
    {
        var target = Prepare(path);
        var found = FileKinds.Of(target);
        if (found != kind && found != FileKind.Blank)
            throw new IOException(
                $"'{path}' holds {found.Describe()}, which saving would destroy. "
                    + "It has been left as it is: give another name, or delete it first."
            );

        var partial = target + ".partial";
        var stream = new FileStream(partial, FileMode.Create, FileAccess.ReadWrite, FileShare.None);
        try
        {
            using (stream)
            {
                // Private data is private from its first byte, and what a crash leaves can still be written over.
                CopyMode(target, stream, also: UnixFileMode.UserRead | UnixFileMode.UserWrite);
                write(stream);
                stream.Flush(flushToDisk: true);
                CopyMode(target, stream, also: UnixFileMode.None);
            }

            File.Move(partial, target, overwrite: true);
        }
        catch
        {
            File.Delete(partial);
            throw;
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
