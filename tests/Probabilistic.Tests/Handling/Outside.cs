using Probabilistic;

// A namespace of its own keeps this Condition from hiding the library's in the other tests.
namespace Elsewhere;

/// <summary>Handlers that use the public API only.</summary>
internal static class Outside
{
    /// <summary>Turns each draw of <paramref name="name"/> into an observation of the next value.</summary>
    public static IEnumerable<Checkpoint> Condition(this IEnumerable<Checkpoint> model, string name, double[] values)
    {
        var next = 0;
        foreach (var checkpoint in model)
            yield return checkpoint is Checkpoint.Sample draw && draw.Name == name
                ? draw.ObservedAs(values[next++])
                : checkpoint;
    }

    /// <summary>Raises the density of each observation to a power.</summary>
    public static IEnumerable<Checkpoint> Temper(this IEnumerable<Checkpoint> model, double power)
    {
        foreach (var checkpoint in model.Flatten())
            yield return checkpoint is Checkpoint.Observe { IsMissing: false } seen
                ? Factor(power * seen.Distribution.LogDensity(seen.Value), seen.Name)
                : checkpoint;
    }
}
