namespace Probabilistic.Runs;

/// <summary>How a result came about, the data that its plots show, and how often the steps of its grids were halved.</summary>
internal sealed record ProvenanceDocument(
    string Method,
    long Seed,
    string Execution,
    bool IsComplete,
    string[] Warnings,
    ObservedDocument Observed,
    int? Halvings = null
);

internal sealed record ObservedDocument(ReadingsDocument[] Series, Dictionary<string, PlacementDocument> States);

internal sealed record ReadingsDocument(
    string Name,
    double[] Values,
    PlacementDocument Placement,
    string? State = null,
    int? Chances = null
);

internal sealed record PlacementDocument(int Ticks, int Count, double First, double[]? Places = null);
