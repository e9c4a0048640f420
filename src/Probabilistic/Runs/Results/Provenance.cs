namespace Probabilistic.Runs;

/// <summary>How a result came about.</summary>
internal sealed record Provenance(
    string Method,
    long Seed,
    Execution Execution,
    bool IsComplete,
    IReadOnlyList<string> Warnings
)
{
    /// <summary>The model's data, for plots. It is read from the model when it is first needed.</summary>
    public Lazy<Observations> Observed { get; init; } = new(Observations.None);

    /// <summary>How often the steps of the model's grids were halved. Predictions from the result do the same.</summary>
    public int Halvings { get; init; }

    /// <summary>The same with these warnings in place of its own, after that for a cancelled run.</summary>
    public Provenance Warning(IEnumerable<string> warnings) =>
        this with
        {
            Warnings =
            [
                .. IsComplete
                    ? warnings
                    : warnings.Prepend("The run was cancelled. This is what it had reached, not the full answer."),
            ],
        };
}
