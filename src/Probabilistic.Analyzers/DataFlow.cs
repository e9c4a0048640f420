namespace Probabilistic.Analyzers;

/// <summary>Follows a value from the expression that makes it to where it ends up.</summary>
internal static class DataFlow
{
    public static IEnumerable<IOperation> Ancestors(this IOperation operation)
    {
        for (var ancestor = operation.Parent; ancestor is not null; ancestor = ancestor.Parent)
            yield return ancestor;
    }

    /// <summary>
    /// Whether nothing can read the value. One that is passed on, returned or stored in an object counts as read.
    /// </summary>
    public static bool IsDropped(this IOperation value) =>
        value.Parent switch
        {
            // The body of a void lambda or method is a statement too, when it is written as an expression.
            IExpressionStatementOperation => true,
            IVariableInitializerOperation { Parent: IVariableDeclaratorOperation declarator } => IsNeverRead(
                declarator.Symbol,
                value
            ),
            ISimpleAssignmentOperation { Target: IDiscardOperation } discard => discard.IsDropped(),
            ISimpleAssignmentOperation { Target: ILocalReferenceOperation target } assignment => assignment.IsDropped()
                && IsNeverRead(target.Local, value),
            IConditionalAccessOperation access => access.WhenNotNull == value && access.IsDropped(),
            ISwitchExpressionArmOperation { Parent: { } choice } => choice.IsDropped(),
            IConversionOperation or IConditionalOperation or ICoalesceOperation => value.Parent.IsDropped(),
            _ => false,
        };

    private static bool IsNeverRead(ILocalSymbol local, IOperation within) =>
        !local.IsRef
        && within
            .Ancestors()
            .Last()
            .Descendants()
            .OfType<ILocalReferenceOperation>()
            .Where(reference => SymbolEqualityComparer.Default.Equals(reference.Local, local))
            .All(reference =>
                reference.Parent is ISimpleAssignmentOperation assignment && assignment.Target == reference
            );
}
