using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Probabilistic.Analyzers;

/// <summary>
/// Warns of a checkpoint or a model that is made and dropped. Neither does anything until it is yielded or run.
/// </summary>
[DiagnosticAnalyzer(LanguageNames.CSharp)]
public sealed class DroppedValueAnalyzer : DiagnosticAnalyzer
{
    public override ImmutableArray<DiagnosticDescriptor> SupportedDiagnostics { get; } =
    [Rules.DroppedCheckpoint, Rules.DroppedModel];

    public override void Initialize(AnalysisContext context)
    {
        context.EnableConcurrentExecution();
        context.ConfigureGeneratedCodeAnalysis(GeneratedCodeAnalysisFlags.None);
        context.RegisterCompilationStartAction(start =>
        {
            if (ModelTypes.Of(start.Compilation) is { } types)
                start.RegisterOperationAction(
                    found => Check(found, types),
                    OperationKind.Invocation,
                    OperationKind.ObjectCreation
                );
        });
    }

    private static void Check(OperationAnalysisContext context, ModelTypes types)
    {
        var value = context.Operation;
        if (value.Type is not { } type)
            return;

        var rule =
            types.IsCheckpoint(type) ? Rules.DroppedCheckpoint
            : types.IsModel(type) ? Rules.DroppedModel
            : null;
        if (rule is null || !value.IsDropped() || IsExpectedToThrow(value))
            return;

        var isNew = value is IInvocationOperation call
            ? MakesItsResult(call.TargetMethod, types.EnclosingModel(context) is not null)
            : !IsCollection(type);
        if (isNew)
            context.ReportDiagnostic(Diagnostic.Create(rule, value.Syntax.GetLocation(), Maker(value)));
    }

    private static bool MakesItsResult(IMethodSymbol method, bool inModel)
    {
        if (method.MethodKind == MethodKind.DelegateInvoke)
            return true;

        // Pop() and Assert.Single() hand back what they were given, and a builder hands back itself.
        var declared = method.OriginalDefinition.ReturnType;
        if (
            declared is ITypeParameterSymbol
            || (!method.IsStatic && SymbolEqualityComparer.Default.Equals(method.ReturnType, method.ContainingType))
        )
            return false;

        // ToList() is a fair way to step through a model, except inside another, which would lose the checkpoints.
        return inModel || !(method.IsGenericMethod && IsCollection(declared));
    }

    private static bool IsCollection(ITypeSymbol type) =>
        type.AllInterfaces.Any(face =>
            face.OriginalDefinition.SpecialType == SpecialType.System_Collections_Generic_IReadOnlyCollection_T
        );

    /// <summary>
    /// Test frameworks share no type, but they agree on names: Throws, ThrowsAny, DoesNotThrow, Record.Exception,
    /// Assert.Catch.
    /// </summary>
    private static bool IsExpectedToThrow(IOperation value) =>
        value.Ancestors().OfType<IAnonymousFunctionOperation>().FirstOrDefault()?.Parent?.Parent
            is IArgumentOperation { Parent: IInvocationOperation call }
        && (call.TargetMethod.Name.Contains("Throw") || call.TargetMethod.Name is "Exception" or "Catch");

    /// <summary>
    /// The expression up to its arguments, such as "Observe" or "model.Fix", for the message to quote.
    /// </summary>
    private static string Maker(IOperation value) =>
        value.Syntax is InvocationExpressionSyntax call
            ? call.Expression.WithoutTrivia().NormalizeWhitespace().ToString()
            : $"new {value.Type!.Name}";
}
