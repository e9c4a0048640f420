namespace Probabilistic.Runs;

internal sealed record PosteriorDocument(
    ProvenanceDocument Provenance,
    RunDocument Run,
    string[] Names,
    int FreeCount,
    double[][] PriorDraws,
    ChainDocument[] Chains
);

/// <param name="Provenance">How it came about.</param>
/// <param name="Run">Which run it is.</param>
/// <param name="Parameters">The best start's free parameters, then the derived ones.</param>
/// <param name="FreeCount">How many are free.</param>
/// <param name="Starts">Where each start ended.</param>
/// <param name="Method">The method of the best start, as text to show.</param>
/// <param name="Warnings">Those that concern the best start alone.</param>
/// <param name="Reason">Why the library chose the method, as text to show.</param>
/// <param name="ErrorLoadings">A square root of the estimates' covariance, with a row for each.</param>
/// <param name="Rivals">Other modes that are nearly as high.</param>
/// <param name="IntegratedCount">How many of the later parameters are random effects that were integrated out.</param>
/// <param name="Derived">The states and tracked values.</param>
/// <param name="DroppedCount">How many of the last parameters are terms that a selection holds at zero.</param>
internal sealed record FitDocument(
    ProvenanceDocument Provenance,
    RunDocument Run,
    EstimateDocument[] Parameters,
    int FreeCount,
    StartDocument[] Starts,
    string Method,
    string[] Warnings,
    string? Reason = null,
    double[][]? ErrorLoadings = null,
    ModeDocument[]? Rivals = null,
    int? IntegratedCount = null,
    DerivedDocument[]? Derived = null,
    int? DroppedCount = null
);

internal sealed record SelectionDocument(
    ProvenanceDocument Provenance,
    TermDocument[] Terms,
    StructureDocument[] Structures,
    EquationDocument[] Equations,
    FitDocument Fit
);

internal sealed record TermDocument(string Name, double Probability, bool IsKept);

internal sealed record StructureDocument(string[] Terms, double Weight, double LogEvidence);

internal sealed record EquationDocument(string Name, string Text, string Code);

internal sealed record DerivedDocument(string Name, double[] Values, double[] StandardErrors);

internal sealed record ModeDocument(double[] Values, double LogLikelihood);

internal sealed record EstimateDocument(string Name, double Value, double StandardError, double[] Trace);

internal sealed record StartDocument(int Index, double LogLikelihood, double Error, double Objective);

internal sealed record FilterDocument(
    ProvenanceDocument Provenance,
    double LogLikelihood,
    double[] LogLikelihoodByStep,
    double[] EssByStep,
    SummaryDocument[] States,
    bool IsGaussian,
    int? FailedStep = null,
    double? LogLikelihoodError = null
);

internal sealed record SummaryDocument(string Name, double[] Mean, double[] Sd, QuantileDocument[] Quantiles);

internal sealed record QuantileDocument(double Probability, double[] Values);

internal sealed record PredictionDocument(ProvenanceDocument Provenance, PredictedDocument[] Series);

internal sealed record PredictedDocument(
    string Name,
    bool IsObserved,
    int First,
    double[][] Draws,
    bool IsAngle = false
);

internal sealed record CheckDocument(ProvenanceDocument Provenance, CheckedDocument[] Series);

internal sealed record CheckedDocument(string Name, double[] Residuals, int[] Outliers, StatisticDocument[] Statistics);

internal sealed record StatisticDocument(string Name, double Value, double Low, double High, double PValue);

internal sealed record ValidationDocument(ProvenanceDocument Provenance, ValidatedDocument[] Series);

internal sealed record ValidatedDocument(string Name, double[] Readings, double[] FreeRun, AheadDocument[] Ahead);

internal sealed record AheadDocument(int Steps, double[] Values);
