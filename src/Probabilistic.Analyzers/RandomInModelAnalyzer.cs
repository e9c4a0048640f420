namespace Probabilistic.Analyzers;

/// <summary>
/// Warns of <c>System.Random</c> inside a model: tracing would give all particles one draw, and no seed would repeat
/// it.
/// </summary>
[DiagnosticAnalyzer(LanguageNames.CSharp)]
public sealed class RandomInModelAnalyzer : DiagnosticAnalyzer
{
    public override ImmutableArray<DiagnosticDescriptor> SupportedDiagnostics { get; } = [Rules.RandomInModel];

    public override void Initialize(AnalysisContext context)
    {
        context.EnableConcurrentExecution();
        context.ConfigureGeneratedCodeAnalysis(GeneratedCodeAnalysisFlags.None);
        context.RegisterCompilationStartAction(start =>
        {
            if (
                ModelTypes.Of(start.Compilation) is not { } types
                || start.Compilation.GetTypeByMetadataName("System.Random") is not { } random
            )
                return;

            // Looking for the generator, not for its methods, also finds one that is handed to a helper.
            start.RegisterOperationAction(
                found => Check(found, types, random),
                OperationKind.ObjectCreation,
                OperationKind.Invocation,
                OperationKind.PropertyReference,
                OperationKind.FieldReference,
                OperationKind.ParameterReference,
                OperationKind.LocalReference,
                OperationKind.ArrayElementReference
            );
        });
    }

    private static void Check(OperationAnalysisContext context, ModelTypes types, INamedTypeSymbol random)
    {
        var value = context.Operation;
        if (
            ModelTypes.Inherits(value.Type, random)
            && value.Parent is not INameOfOperation
            && types.EnclosingModel(context) is { } model
        )
            context.ReportDiagnostic(
                Diagnostic.Create(
                    Rules.RandomInModel,
                    value.Syntax.GetLocation(),
                    value.Syntax,
                    (model.AssociatedSymbol ?? model).Name
                )
            );
    }
}
