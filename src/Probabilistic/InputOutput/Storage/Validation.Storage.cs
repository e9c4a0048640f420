using Probabilistic.InputOutput;
using Probabilistic.Runs;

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
        var saved = Archive.Read(path, Kind, DocumentJson.Fresh().ValidationDocument);
        static ValidatedSeries Restore(ValidatedDocument series) =>
            new(
                series.Name,
                series.Readings,
                series.FreeRun,
                [.. series.Ahead.Select(one => new PredictionsAhead(one.Steps, one.Values))]
            );
        return new Validation(saved.Provenance.Restore(), [.. saved.Series.Select(Restore)]);
    }

    private protected override void Write(string path, bool overwrite) =>
        Archive.Write(
            path,
            Kind,
            DocumentJson.Version,
            ToDocument(),
            DocumentJson.Fresh().ValidationDocument,
            overwrite
        );

    private ValidationDocument ToDocument() => new(Provenance.ToDocument(), [.. Series.Select(ToDocument)]);

    private static ValidatedDocument ToDocument(ValidatedSeries series) =>
        new(
            series.Name,
            series.Readings,
            series.FreeRun,
            [.. series.Ahead.Select(one => new AheadDocument(one.Steps, one.Values))]
        );
}
