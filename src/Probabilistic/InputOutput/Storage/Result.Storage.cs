namespace Probabilistic;

public abstract partial class Result
{
    /// <summary>
    /// Writes the whole result to a file, which the Load method of its type reads. An earlier result of the same type
    /// is replaced, in one step. Any other file is replaced only with <paramref name="overwrite"/>.
    /// </summary>
    /// <remarks>
    /// A file is recognised by how it starts, so give an edited copy another name. It keeps its mode, and a symbolic
    /// link's target is written. Of two saves at once, the later one stands. On Windows a save waits up to five seconds
    /// for another program to close the file.
    /// </remarks>
    /// <exception cref="ArgumentException">
    /// The name is that of a table, a report or a plot, which other methods write.
    /// </exception>
    /// <exception cref="IOException">The file holds something else, and is left as it is.</exception>
    public void Save(string path, bool overwrite = false)
    {
        var instead = Path.GetExtension(path)?.ToUpperInvariant() switch
        {
            ".CSV" or ".XLSX" => "For a table, use SaveCsv",
            ".HTML" or ".HTM" => "For a report, use SaveReport",
            ".SVG" or ".PNG" or ".PDF" => "For a figure, save one of its plots",
            _ => null,
        };
        if (instead is not null)
            throw new ArgumentException(
                $"Save writes a file that only Load reads, so '{path}' would not be what its name says. "
                    + $"{instead}; or give another extension.",
                nameof(path)
            );
        Write(path, overwrite);
    }

    private protected abstract void Write(string path, bool overwrite);
}
