using Probabilistic.InputOutput;
using Probabilistic.Runs;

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
    public static Fit Load(string path) => Restore(Migration.ReadFit(path, Kind));

    internal static Fit Restore(FitDocument saved)
    {
        var record = new FitRecord(
            RunIdentity.Of(saved.Run),
            saved.Method,
            [.. saved.Parameters.Select(one => new FittedParameter(one.Name, one.Value, one.StandardError, one.Trace))],
            saved.FreeCount,
            saved.Warnings,
            [.. saved.Starts.Select(one => new StartRecord(one.Index, one.LogLikelihood, one.Error, one.Objective))],
            saved.Reason
        )
        {
            ErrorLoadings = saved.ErrorLoadings,
            IntegratedCount = saved.IntegratedCount ?? 0,
            DroppedCount = saved.DroppedCount ?? 0,
            Rivals = [.. saved.Rivals?.Select(one => new ModeRecord(one.Values, one.LogLikelihood)) ?? []],
        };
        static (string, DerivedValue[]) Series(DerivedDocument one) =>
            (one.Name, [.. one.Values.Zip(one.StandardErrors, (value, error) => new DerivedValue(value, error))]);
        if (saved.Derived is { } derived)
            record = record with
            {
                Derived = new(new DerivedRecord(new DerivedValueDictionary(derived.Select(Series)))),
            };

        return new Fit(saved.Provenance.Restore(), record);
    }

    private protected override void Write(string path, bool overwrite) =>
        Archive.Write(path, Kind, DocumentJson.Version, ToDocument(), DocumentJson.Fresh().FitDocument, overwrite);

    internal FitDocument ToDocument() =>
        new(
            Provenance.ToDocument(),
            Record.Run.ToDocument(isPart: Record.Starts.Length < Record.Run.Options.Count("Starts")),
            [
                .. Record.Parameters.Select(one => new EstimateDocument(
                    one.Name,
                    one.Value,
                    one.StandardError,
                    one.Course
                )),
            ],
            Record.FreeCount,
            [.. Record.Starts.Select(one => new StartDocument(one.Index, one.LogLikelihood, one.Error, one.Objective))],
            Record.Search,
            Record.Doubts,
            Record.Reason,
            Record.ErrorLoadings,
            Record.Rivals is []
                ? null
                : [.. Record.Rivals.Select(one => new ModeDocument(one.Values, one.LogLikelihood))],
            Record.IntegratedCount == 0 ? null : Record.IntegratedCount,
            Record
                .Derived.Value.Values?.Select(one => new DerivedDocument(
                    one.Key,
                    [.. one.Value.Select(each => each.Value)],
                    [.. one.Value.Select(each => each.StandardError)]
                ))
                .ToArray(),
            Record.DroppedCount == 0 ? null : Record.DroppedCount
        );
}
