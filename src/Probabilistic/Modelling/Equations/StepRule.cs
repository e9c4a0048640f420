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

    private readonly bool keepsToGrid;

    private StepRule(Func<TimeGrid, TimeGrid> change, bool keepsToGrid) =>
        (this.change, this.keepsToGrid) = (change, keepsToGrid);

    /// <summary>False where every equation is to take the plain steps of its grid, and nothing else.</summary>
    public static bool AllowsErrorControl => current is not { keepsToGrid: true };

    /// <summary>The same model, with each equation on a changed grid, even one that could choose its own steps.</summary>
    public static IEnumerable<Checkpoint> OnGrids(IEnumerable<Checkpoint> model, Func<TimeGrid, TimeGrid> change) =>
        new RuledModel(model, new StepRule(change, keepsToGrid: true));

    /// <summary>The same model, with every step of a grid halved so many times, at any depth.</summary>
    public static IEnumerable<Checkpoint> Halved(IEnumerable<Checkpoint> model, int times) =>
        times == 0 ? model : new RuledModel(model, new StepRule(grid => grid.Divided(1 << times), keepsToGrid: false));

    public static TimeGrid InForce(TimeGrid grid) => current is { } rule ? rule.change(grid) : grid;

    public static IEnumerable<Checkpoint> Under(IEnumerable<Checkpoint> model, StepRule rule)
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

    private StepRule Before(StepRule outer) =>
        new(grid => outer.change(change(grid)), keepsToGrid || outer.keepsToGrid);
}

/// <summary>As a class, the rule can be put round a part of the model too.</summary>
internal sealed class RuledModel(IEnumerable<Checkpoint> inner, StepRule rule) : IEnumerable<Checkpoint>
{
    public IEnumerable<Checkpoint> Inner => inner;

    public StepRule Rule => rule;

    public IEnumerator<Checkpoint> GetEnumerator() => StepRule.Under(inner, rule).GetEnumerator();

    System.Collections.IEnumerator System.Collections.IEnumerable.GetEnumerator() => GetEnumerator();
}
