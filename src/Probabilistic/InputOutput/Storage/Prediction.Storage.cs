using Probabilistic.InputOutput;
using Probabilistic.Runs;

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
        var saved = Archive.Read(path, Kind, DocumentJson.Fresh().PredictionDocument);
        static PredictedSeries Restore(PredictedDocument one) =>
            new(one.Name, one.IsObserved, one.First, one.Draws) { IsAngle = one.IsAngle };
        return new Prediction(saved.Provenance.Restore(), [.. saved.Series.Select(Restore)]);
    }

    private protected override void Write(string path, bool overwrite) =>
        Archive.Write(
            path,
            Kind,
            DocumentJson.Version,
            ToDocument(),
            DocumentJson.Fresh().PredictionDocument,
            overwrite
        );

    private PredictionDocument ToDocument() =>
        new(
            Provenance.ToDocument(),
            [
                .. Series.Select(one => new PredictedDocument(
                    one.Name,
                    one.IsObserved,
                    one.First,
                    one.Draws,
                    one.IsAngle
                )),
            ]
        );
}
