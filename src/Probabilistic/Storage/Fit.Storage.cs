using Probabilistic.Files;
using Probabilistic.Storage;

namespace Probabilistic;

public sealed partial class Fit
{
    private const string Kind = "Fit";

    /// <summary>
    /// Reads a fit that <see cref="Result.Save"/> wrote. It has all but <see cref="Profile"/>, which needs the model.
    /// </summary>
    /// <exception cref="InvalidDataException">
    /// The file is damaged, of a newer format, or holds something else.
    /// </exception>
    public static Fit Load(string path)
    {
        var (provenance, record) = Archive.Read(path, Kind, StorageJson.Fit);
        return new Fit(provenance.Restore(), record);
    }

    private protected override void Write(string path, bool overwrite) =>
        Archive.Write(
            path,
            Kind,
            version: 1,
            new FitDocument(SavedProvenance.Of(Provenance), Record),
            StorageJson.Fit,
            overwrite
        );
}
