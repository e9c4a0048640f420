namespace Probabilistic.Analyzers;

/// <summary>The warnings. Each message says what to write instead.</summary>
internal static class Rules
{
    private const string Category = "Usage";

    public static readonly DiagnosticDescriptor DroppedCheckpoint = new(
        "PROB001",
        "A checkpoint is made and not yielded",
        "The checkpoint from '{0}' is never yielded, so it has no effect. "
            + "Write 'yield return {0}(...);' in the body of the model.",
        Category,
        DiagnosticSeverity.Warning,
        isEnabledByDefault: true
    );

    public static readonly DiagnosticDescriptor DroppedModel = new(
        "PROB002",
        "A model is made and not run",
        "The model from '{0}' is never run, so it has no effect. "
            + "Inside a model, write 'yield return Call({0}(...));'. Elsewhere, keep the result and run that: "
            + "a handler returns a new model.",
        Category,
        DiagnosticSeverity.Warning,
        isEnabledByDefault: true
    );

    public static readonly DiagnosticDescriptor RandomInModel = new(
        "PROB003",
        "A model uses System.Random",
        "'{0}' is a System.Random inside the model '{1}', where inference cannot see its draws. "
            + "Write 'yield return Sample(Uniform(0, 1), out var u);' or the like, or make the numbers first and "
            + "pass them in as data.",
        Category,
        DiagnosticSeverity.Warning,
        isEnabledByDefault: true
    );
}
