using Probabilistic.InputOutput;
using Probabilistic.Runs;

namespace Probabilistic;

public sealed partial class FilterResult
{
    private const string Kind = "FilterResult";

    /// <summary>
    /// Reads a result that <see cref="Result.Save"/> wrote. That of a Kalman filter has every quantile. Others have
    /// those at 0.025, 0.05, 0.25, 0.5, 0.75, 0.95 and 0.975, since the rest need the model.
    /// </summary>
    /// <exception cref="InvalidDataException">
    /// The file is damaged, of a newer format, or holds something else.
    /// </exception>
    public static FilterResult Load(string path)
    {
        var saved = Archive.Read(path, Kind, DocumentJson.Fresh().FilterDocument);
        var states = new Named<StateSummary>(
            "state",
            saved.States.Select(state =>
                (state.Name, saved.IsGaussian ? StateSummary.OfNormals([.. state.Mean.Zip(state.Sd)]) : state.Restore())
            )
        );
        return new FilterResult(
            saved.Provenance.Restore(),
            saved.LogLikelihood,
            saved.LogLikelihoodByStep,
            saved.EssByStep,
            states,
            saved.FailedStep
        )
        {
            IsGaussian = saved.IsGaussian,
            LogLikelihoodError = saved.LogLikelihoodError,
        };
    }

    private protected override void Write(string path, bool overwrite) =>
        Archive.Write(path, Kind, DocumentJson.Version, ToDocument(), DocumentJson.Fresh().FilterDocument, overwrite);

    private FilterDocument ToDocument() =>
        new(
            Provenance.ToDocument(),
            LogLikelihood,
            [.. LogLikelihoodByStep],
            [.. EssByStep],
            SavedSummaries.Of(States, IsComplete && !IsGaussian),
            IsGaussian,
            FailedStep,
            LogLikelihoodError
        );
}
