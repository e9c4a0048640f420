using Probabilistic.Files;
using Probabilistic.Storage;

namespace Probabilistic;

public sealed partial class Prediction
{
    private const string Kind = "Prediction";

    /// <summary>Reads a prediction that <see cref="Result.Save"/> wrote.</summary>
    /// <exception cref="InvalidDataException">
    /// The file is damaged, of a newer format, or holds something else.
    /// </exception>
    public static Prediction Load(string path)
    {
        var (provenance, series) = Archive.Read(path, Kind, StorageJson.Prediction);
        return new Prediction(provenance.Restore(), series);
    }

    private protected override void Write(string path, bool overwrite) =>
        Archive.Write(
            path,
            Kind,
            version: 1,
            new PredictionDocument(SavedProvenance.Of(Provenance), Series),
            StorageJson.Prediction,
            overwrite
        );
}
