namespace Probabilistic.Analyzers;

/// <summary>Recognises checkpoints and models in one compilation.</summary>
internal sealed class ModelTypes(INamedTypeSymbol checkpoint)
{
    /// <summary>Null if the compilation does not reference the library.</summary>
    public static ModelTypes? Of(Compilation compilation) =>
        compilation.GetTypeByMetadataName("Probabilistic.Checkpoint") is { } found ? new(found) : null;

    public static bool Inherits(ITypeSymbol? type, ITypeSymbol ancestor) =>
        type is not null
        && (SymbolEqualityComparer.Default.Equals(type, ancestor) || Inherits(type.BaseType, ancestor));

    public bool IsCheckpoint(ITypeSymbol type) => Inherits(type, checkpoint);

    public bool IsModel(ITypeSymbol type) =>
        IsSequenceOfCheckpoints(type) || type.AllInterfaces.Any(IsSequenceOfCheckpoints);

    /// <summary>
    /// The nearest iterator of checkpoints around the operation, through any lambdas and local functions.
    /// </summary>
    public IMethodSymbol? EnclosingModel(OperationAnalysisContext context) =>
        context
            .Operation.Ancestors()
            .OfType<ILocalFunctionOperation>()
            .Select(function => function.Symbol)
            .Append(context.ContainingSymbol as IMethodSymbol)
            .FirstOrDefault(method => method is { IsIterator: true } && IsModel(method.ReturnType));

    private bool IsSequenceOfCheckpoints(ITypeSymbol type) =>
        type
            is INamedTypeSymbol
            {
                OriginalDefinition.SpecialType: SpecialType.System_Collections_Generic_IEnumerable_T
            } sequence
        && IsCheckpoint(sequence.TypeArguments[0]);
}
