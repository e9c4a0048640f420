using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic;

/// <summary>
/// Each handler turns a model into a model, so they chain as LINQ does. To write another, loop over
/// <c>model.Flatten()</c> and yield each checkpoint, or one made from it.
/// </summary>
public static class Handlers
{
    private static readonly Site Here = Site.At("handler", "", "", 0);

    /// <summary>Replaces sub-models and vectors by the single checkpoints they hold, under their full names.</summary>
    public static IEnumerable<Checkpoint> Flatten(this IEnumerable<Checkpoint> model)
    {
        var cursor = new Cursor(model);
        try
        {
            while (cursor.Next() is { } checkpoint)
                yield return checkpoint;
        }
        finally
        {
            cursor.Close();
        }
    }

    /// <summary>
    /// Holds parameters at values, and drops their priors. Entries of a vector are named as in "x[0]".
    /// </summary>
    public static IEnumerable<Checkpoint> Fix(
        this IEnumerable<Checkpoint> model,
        params ReadOnlySpan<(string Name, double Value)> values
    ) => new FixedModel(model, Mistakes.NamedValues(values));

    /// <summary>
    /// Turns each draw of <paramref name="name"/> into an observation of the next value. At NaN it stays a draw.
    /// </summary>
    public static IEnumerable<Checkpoint> Condition(
        this IEnumerable<Checkpoint> model,
        string name,
        IReadOnlyList<double> values
    ) => model.AtEachDraw(name, values.Count, (draw, visit) => draw.ObservedAs(values[visit]));

    /// <summary>
    /// Gives draws the values they have in <paramref name="path"/>, with no weight. Names that it lacks are drawn as
    /// usual.
    /// </summary>
    /// <remarks>
    /// A draw whose sd is 0 follows from the others instead.
    /// </remarks>
    public static IEnumerable<Checkpoint> Replay(this IEnumerable<Checkpoint> model, Trajectory path)
    {
        var visits = new Dictionary<string, int>();
        foreach (var checkpoint in model.Flatten())
        {
            if (
                checkpoint is not Checkpoint.Sample draw
                || path.Layout.PlacesOf(draw.Name) is not { Length: > 0 } places
            )
            {
                yield return checkpoint;
                continue;
            }

            var visit = visits.GetValueOrDefault(draw.Name, -1) + 1;
            visits[draw.Name] = visit;
            if (visit == places.Length)
                throw TooFew(draw, visit);
            yield return Replayed(draw, path.Values[places[visit]]);
        }

        if (visits.Count == 0)
            yield return new Checkpoint.Doubt(Here, $"Replay met no draw of {Mistakes.List(path.Names)}.");
    }

    /// <summary>
    /// Draws <paramref name="name"/> from a proposal, and corrects the weight. <paramref name="proposal"/> gets the
    /// draw and the number of earlier draws of that name.
    /// </summary>
    /// <remarks>
    /// The proposal must have spread wherever the draw has.
    /// </remarks>
    public static IEnumerable<Checkpoint> Propose(
        this IEnumerable<Checkpoint> model,
        string name,
        Func<Checkpoint.Sample, int, Distribution> proposal
    ) => model.AtEachDraw(name, null, (draw, visit) => draw.ProposedFrom(proposal(draw, visit)));

    /// <summary>
    /// Reports, under <paramref name="name"/>, whatever <paramref name="quantity"/> gives after each checkpoint; null
    /// reports nothing. For instance, the value that each observation was expected to have.
    /// </summary>
    public static IEnumerable<Checkpoint> Record(
        this IEnumerable<Checkpoint> model,
        string name,
        Func<Checkpoint, Real?> quantity
    )
    {
        foreach (var checkpoint in model.Flatten())
        {
            yield return checkpoint;
            if (quantity(checkpoint) is { } value)
                yield return new Checkpoint.Track(checkpoint.Site.Renamed(name), value);
        }
    }

    /// <summary>Sets every draw to its distribution's <see cref="Distribution.Center"/>. Observations stay.</summary>
    public static IEnumerable<Checkpoint> WithoutNoise(this IEnumerable<Checkpoint> model)
    {
        foreach (var checkpoint in model.Flatten())
            yield return checkpoint is Checkpoint.Sample draw ? draw.SetTo(draw.Distribution.Center) : checkpoint;
    }

    /// <summary>
    /// Lets a sub-model, such as a branch, run to its end as one step, so that particles meet again before they are
    /// compared.
    /// </summary>
    public static IEnumerable<Checkpoint> HoldResampling(this IEnumerable<Checkpoint> model)
    {
        yield return new Checkpoint.Hold(Here, +1);
        foreach (var checkpoint in model)
            yield return checkpoint;
        yield return new Checkpoint.Hold(Here, -1);
    }

    /// <summary>
    /// Turns observations into draws, and takes away all that would weight a run: factors and proposals.
    /// </summary>
    internal static IEnumerable<Checkpoint> Generative(this IEnumerable<Checkpoint> model)
    {
        foreach (var checkpoint in model.Flatten())
            yield return checkpoint switch
            {
                Checkpoint.Observe observation => observation.Simulated(),
                Checkpoint.Sample draw => draw.WithoutProposal(),

                // It stays, without weight, so that an endless run of factors still meets the limit.
                Checkpoint.Factor => new Checkpoint.Factor(checkpoint.Site, 0),
                _ => checkpoint,
            };
    }

    private static IEnumerable<Checkpoint> AtEachDraw(
        this IEnumerable<Checkpoint> model,
        string name,
        int? expected,
        Func<Checkpoint.Sample, int, Checkpoint> replace,
        [CallerMemberName] string handler = ""
    )
    {
        var visits = 0;
        foreach (var checkpoint in model.Flatten())
            if (checkpoint is Checkpoint.Sample draw && draw.Name == name)
            {
                if (visits == expected)
                    throw TooFew(draw, visits);
                yield return replace(draw, visits);
                visits++;
            }
            else
                yield return checkpoint;

        if (visits == 0)
            yield return new Checkpoint.Doubt(Here, $"{handler} met no draw named '{name}'.");
        else if (visits < expected)
            yield return new Checkpoint.Doubt(
                Here,
                Invariant($"{handler} has {expected} values for '{name}', which is drawn {visits} times.")
            );
    }

    /// <summary>A draw without spread follows from the others, whatever the path says.</summary>
    private static Checkpoint Replayed(Checkpoint.Sample draw, double value)
    {
        var distribution = draw.Distribution;
        if (distribution.IsAssignment)
            return draw;
        return draw.SetTo(
            distribution.IsCertain.Indicator.Is(0) ? value : If(distribution.IsCertain, distribution.Center, value)
        );
    }

    private static ModelException TooFew(Checkpoint draw, int count) =>
        new(
            Invariant($"{draw.Site} is drawn more often than the {count} values given for it. Give one for every draw.")
        );
}
