namespace Probabilistic.Runs;

// The other results, a chain's record and the provenance have the same members in both formats.

internal sealed record Format1Posterior(ProvenanceDocument Provenance, Format1Posterior.Body Record)
{
    public PosteriorDocument Migrate() =>
        new(Provenance, Record.Run.Migrate(), Record.Names, Record.FreeCount, Record.PriorDraws, Record.Chains);

    public sealed record Body(
        Format1Run Run,
        string[] Names,
        int FreeCount,
        double[][] PriorDraws,
        ChainDocument[] Chains
    );
}

internal sealed record Format1Fit(ProvenanceDocument Provenance, Format1Fit.Outcome Record)
{
    public FitDocument Migrate() =>
        new(
            Provenance,
            Record.Run.Migrate(),
            [
                .. Record.Parameters.Select(one => new EstimateDocument(
                    one.Name,
                    one.Value,
                    one.StandardError,
                    one.Course
                )),
            ],
            Record.FreeCount,
            [.. Record.Starts.Select(one => new StartDocument(one.Index, one.LogLikelihood, one.Error, one.Height))],
            Record.Search,
            Record.Doubts,
            Record.Reason,
            Record.ErrorLoadings
        );

    public sealed record Outcome(
        Format1Run Run,
        string Search,
        Fitted[] Parameters,
        int FreeCount,
        string[] Doubts,
        Start[] Starts,
        string? Reason,
        double[][]? ErrorLoadings = null
    );

    public sealed record Fitted(string Name, double Value, double StandardError, double[] Course);

    public sealed record Start(int Index, double LogLikelihood, double Error, double Height);
}
