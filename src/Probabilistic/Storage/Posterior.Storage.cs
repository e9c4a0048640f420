using Probabilistic.Files;
using Probabilistic.Storage;

namespace Probabilistic;

public sealed partial class Posterior
{
    private const string Kind = "Posterior";

    /// <summary>Reads a posterior that <see cref="Result.Save"/> wrote.</summary>
    /// <exception cref="InvalidDataException">
    /// The file is damaged, of a newer format, or holds something else.
    /// </exception>
    public static Posterior Load(string path)
    {
        var (provenance, record) = Archive.Read(path, Kind, StorageJson.Posterior);
        return new Posterior(provenance.Restore(), record, Marginals(record));
    }

    private protected override void Write(string path, bool overwrite) =>
        Archive.Write(
            path,
            Kind,
            version: 1,
            new PosteriorDocument(SavedProvenance.Of(Provenance), Record),
            StorageJson.Posterior,
            overwrite
        );
}
