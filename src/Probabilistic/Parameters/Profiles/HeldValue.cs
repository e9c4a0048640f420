using System.Globalization;
using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// One value of a path, to be profiled. A new parameter is tied to it by a precise reading, and that is profiled as any
/// other. A value that depends on draws thus has its predictive likelihood, with the other draws integrated out.
/// </summary>
/// <param name="Label">As the user named it, which is the new parameter's name.</param>
/// <param name="Name">The name of the draw or the tracked value.</param>
/// <param name="Index">Which of its values.</param>
/// <param name="Estimate">That of the fit.</param>
internal sealed record HeldValue(string Label, string Name, int Index, DerivedValue Estimate) : IImmutable
{
    public static HeldValue Named(string label, Fit fit)
    {
        var derived = fit.Derived;
        var bracket = label.LastIndexOf('[');
        var index = -1;
        var hasIndex =
            !derived.ContainsKey(label)
            && bracket > 0
            && label.EndsWith(']')
            && int.TryParse(label.AsSpan((bracket + 1)..^1), CultureInfo.InvariantCulture, out index);
        var name = hasIndex ? label[..bracket] : label;
        if (!derived.TryGetValue(name, out var values))
            throw Mistakes.UnknownName(
                derived.Count == 0 ? "free parameter" : "free parameter or derived value",
                label,
                [.. fit.Parameters.Keys.Take(fit.FreeCount), .. derived.Keys]
            );

        index = hasIndex || values.Count > 1 ? index : 0;
        if (index < 0 || index >= values.Count)
            throw new ArgumentException(
                Invariant(
                    $"'{name}' has {values.Count} values. Name one by its index from 0, such as '{name}[{values.Count - 1}]'."
                ),
                nameof(label)
            );

        return values[index].StandardError > 0
            ? new HeldValue(label, name, index, values[index])
            : throw new InvalidOperationException(
                $"'{label}' has no standard error, so it is constant or the data do not identify it. Profile the parameters instead."
            );
    }

    /// <summary>The model with the new parameter first, and the others starting from a fit.</summary>
    /// <param name="source">The fit's model.</param>
    /// <param name="starts">Its estimates.</param>
    /// <param name="sd">That of the reading.</param>
    public IEnumerable<Checkpoint> TiedIn(
        IEnumerable<Checkpoint> source,
        IReadOnlyDictionary<string, double> starts,
        double sd
    )
    {
        var site = Site.Named(Label, "", 0);
        var slot = new Slot(site);
        yield return new Checkpoint.Parameter(site, Flat(), Estimate.Value, slot);

        var visits = 0;
        foreach (var checkpoint in source.Flatten())
        {
            yield return checkpoint is Checkpoint.Parameter { Prior.IsAssignment: false } parameter
                ? new Checkpoint.Parameter(parameter.Site, parameter.Prior, starts[parameter.Name], parameter.Slot)
                : checkpoint;

            if (checkpoint is Checkpoint.Sample or Checkpoint.Track && checkpoint.Name == Name && visits++ == Index)
                yield return new Checkpoint.Observe(
                    site,
                    Normal((checkpoint as Checkpoint.Track)?.Value ?? ((Checkpoint.Sample)checkpoint).Value, sd),
                    new Real(slot)
                );
        }
    }
}
