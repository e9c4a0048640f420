using Probabilistic.Numerics;

namespace Probabilistic.Modelling;

/// <summary>
/// The handler behind <see cref="Handlers.Fix"/>. As a class, it can be taken off again, to spare particles from
/// copying it.
/// </summary>
internal sealed class FixedModel(IEnumerable<Checkpoint> inner, IReadOnlyDictionary<string, double> values)
    : IEnumerable<Checkpoint>
{
    public IEnumerable<Checkpoint> Inner => inner;

    public IReadOnlyDictionary<string, double> Values => values;

    /// <summary>For a part of a model, which need not have all the parameters that were fixed in the whole.</summary>
    public bool AllowsAbsentNames { get; init; }

    public IEnumerator<Checkpoint> GetEnumerator()
    {
        var free = System.Collections.Immutable.ImmutableStack<string>.Empty;
        foreach (var checkpoint in inner.Flatten())
            if (checkpoint is Checkpoint.Parameter { Prior.IsAssignment: false } parameter)
            {
                free = free.Push(parameter.Name);
                yield return values.TryGetValue(parameter.Name, out var value) ? parameter.SetTo(value) : parameter;
            }
            else
            {
                yield return checkpoint;
            }

        foreach (var name in values.Keys)
            if (!AllowsAbsentNames && !free.Contains(name))
                throw NotFree(name, free.Reverse());
    }

    System.Collections.IEnumerator System.Collections.IEnumerable.GetEnumerator() => GetEnumerator();

    private static ModelException NotFree(string name, IEnumerable<string> free) =>
        new($"Fix names '{name}', which is not a free parameter of the model. Those are: {Mistakes.List(free)}.");
}
