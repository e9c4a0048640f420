using Probabilistic.Files;
using Probabilistic.Storage;

namespace Probabilistic;

public sealed partial class PredictiveCheck
{
    private const string Kind = "PredictiveCheck";

    /// <summary>Reads a check that <see cref="Result.Save"/> wrote.</summary>
    /// <exception cref="InvalidDataException">
    /// The file is damaged, of a newer format, or holds something else.
    /// </exception>
    public static PredictiveCheck Load(string path)
    {
        var (provenance, series) = Archive.Read(path, Kind, StorageJson.Check);
        return new PredictiveCheck(provenance.Restore(), series);
    }

    private protected override void Write(string path, bool overwrite) =>
        Archive.Write(
            path,
            Kind,
            version: 1,
            new CheckDocument(SavedProvenance.Of(Provenance), Series),
            StorageJson.Check,
            overwrite
        );
}
