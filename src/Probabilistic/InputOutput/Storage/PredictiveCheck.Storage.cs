using Probabilistic.InputOutput;
using Probabilistic.Runs;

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
        var saved = Archive.Read(path, Kind, DocumentJson.Fresh().CheckDocument);
        static CheckedSeries Restore(CheckedDocument series) =>
            new(
                series.Name,
                series.Residuals,
                series.Outliers,
                [
                    .. series.Statistics.Select(one => new RecordStatistic(
                        one.Name,
                        one.Value,
                        one.Low,
                        one.High,
                        one.PValue
                    )),
                ]
            );
        return new PredictiveCheck(saved.Provenance.Restore(), [.. saved.Series.Select(Restore)]);
    }

    private protected override void Write(string path, bool overwrite) =>
        Archive.Write(path, Kind, DocumentJson.Version, ToDocument(), DocumentJson.Fresh().CheckDocument, overwrite);

    private CheckDocument ToDocument() => new(Provenance.ToDocument(), [.. Series.Select(ToDocument)]);

    private static CheckedDocument ToDocument(CheckedSeries series) =>
        new(
            series.Name,
            series.Residuals,
            series.Outliers,
            [
                .. series.Statistics.Select(one => new StatisticDocument(
                    one.Name,
                    one.Value,
                    one.Low,
                    one.High,
                    one.PValue
                )),
            ]
        );
}
