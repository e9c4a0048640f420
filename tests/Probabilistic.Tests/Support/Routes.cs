namespace Probabilistic.Tests;

public static class Routes
{
    /// <summary>The same model, with a branch on a parameter that is never taken, so that the filters must serve.</summary>
    public static IEnumerable<Checkpoint> WithoutLaplace(this IEnumerable<Checkpoint> model)
    {
        Checkpoint.Parameter? last = null;
        foreach (var checkpoint in model.Flatten())
        {
            yield return checkpoint;
            last = checkpoint as Checkpoint.Parameter ?? last;
        }

        if (last!.Value > double.MaxValue)
            yield return Factor(0);
    }
}
