namespace Probabilistic.Modelling;

/// <summary>
/// Changes how all the equations of a model are solved. An ordinary handler cannot, since one beneath it has already
/// flattened their calls away. So the rule is in force on the thread for as long as the model's own code runs.
/// </summary>
internal sealed class StepRule : IImmutable
{
    [ThreadStatic]
    private static StepRule? current;

    private readonly Func<TimeGrid, TimeGrid> change;

    private StepRule(Func<TimeGrid, TimeGrid> change) => this.change = change;

    /// <summary>The same model, with the grid of each Ode and Sde call changed, at any depth.</summary>
    public static IEnumerable<Checkpoint> Apply(IEnumerable<Checkpoint> model, Func<TimeGrid, TimeGrid> change) =>
        Under(model, new StepRule(change));

    /// <summary>The same model, with every step cut into so many.</summary>
    public static IEnumerable<Checkpoint> Divide(IEnumerable<Checkpoint> model, int parts) =>
        Apply(model, grid => grid.Divided(parts));

    public static TimeGrid InForce(TimeGrid grid) => current is { } rule ? rule.change(grid) : grid;

    private static IEnumerable<Checkpoint> Under(IEnumerable<Checkpoint> model, StepRule rule)
    {
        var cursor = new Cursor(model);
        try
        {
            while (rule.Next(ref cursor) is { } checkpoint)
                yield return checkpoint;
        }
        finally
        {
            cursor.Close();
        }
    }

    /// <summary>Rules nest as handlers do: the inner one changes a grid first.</summary>
    private Checkpoint? Next(ref Cursor cursor)
    {
        var outer = current;
        current = outer is null ? this : Before(outer);
        try
        {
            return cursor.Next();
        }
        finally
        {
            current = outer;
        }
    }

    private StepRule Before(StepRule outer) => new(grid => outer.change(change(grid)));
}
