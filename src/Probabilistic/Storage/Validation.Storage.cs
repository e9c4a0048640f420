using Probabilistic.Files;
using Probabilistic.Storage;

namespace Probabilistic;

public sealed partial class Validation
{
    private const string Kind = "Validation";

    /// <summary>Reads a validation that <see cref="Result.Save"/> wrote.</summary>
    /// <exception cref="InvalidDataException">
    /// The file is damaged, of a newer format, or holds something else.
    /// </exception>
    public static Validation Load(string path)
    {
        var (provenance, series) = Archive.Read(path, Kind, StorageJson.Validation);
        return new Validation(provenance.Restore(), series);
    }

    private protected override void Write(string path, bool overwrite) =>
        Archive.Write(
            path,
            Kind,
            version: 1,
            new ValidationDocument(SavedProvenance.Of(Provenance), Series),
            StorageJson.Validation,
            overwrite
        );
}
