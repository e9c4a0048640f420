using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Workflows;

/// <summary>
/// A model that starts from another's saved states. It rehearses the saved reading without observing it, which brings
/// it to the place where the other was saved, and its variables are then drawn from those states. As that makes an
/// ordinary model, every filter runs it as it is.
/// </summary>
internal static class CarriedModel
{
    /// <summary>The draws that pick the states, which estimates leave out.</summary>
    public const string Name = "carried states";

    private static readonly Site Here = Site.Named(Name, "", 0);

    /// <param name="model">Makes the new model.</param>
    /// <param name="readings">Those that follow the saved ones.</param>
    /// <param name="rehearsal">Brings the model to the saved place.</param>
    /// <param name="isNormal">Whether the filter admits only normal draws.</param>
    public static IEnumerable<Checkpoint> Of<T>(
        Func<IEnumerable<T>, IEnumerable<Checkpoint>> model,
        IEnumerable<T> readings,
        Rehearsal<T> rehearsal,
        bool isNormal
    ) => Run(model(Resumed(readings, rehearsal)), readings, rehearsal, rehearsal.States, isNormal);

    private static IEnumerable<T> Resumed<T>(IEnumerable<T> readings, Rehearsal<T> rehearsal)
    {
        var isFirst = true;
        foreach (var reading in readings)
        {
            for (var index = 0; isFirst && index < rehearsal.For(reading).Readings.Count; index++)
                yield return rehearsal.For(reading).Readings[index];
            isFirst = false;
            yield return reading;
        }
    }

    private static IEnumerable<Checkpoint> Run<T>(
        IEnumerable<Checkpoint> model,
        IEnumerable<T> readings,
        Rehearsal<T> rehearsal,
        NamedStates states,
        bool isNormal
    )
    {
        var cursor = new Cursor(model);
        List<Site> reported = [];
        for (var left = rehearsal.For(readings).Length; left > 0 && cursor.Next() is { } checkpoint; left--)
        {
            if (Report.Of(checkpoint) is not null && states.Reported.Contains(checkpoint.Name))
                reported.Add(checkpoint.Site);
            if (checkpoint is not (Checkpoint.Observe or Checkpoint.Factor))
                yield return checkpoint;
        }

        // A name that is tracked first is not taken for a draw that has lost its diversity.
        yield return new Checkpoint.Track(Here, 0);
        var values = new Real[states.Mean.Length];
        foreach (
            var draw in isNormal || states.Draws is null ? FromMoments(states, values) : FromDraws(states.Draws, values)
        )
            yield return draw;
        rehearsal.Replace(cursor, values, rehearsal.For(readings).Changed);
        foreach (var site in reported)
            yield return new Checkpoint.Track(
                site,
                values[states.Variables.Length + Array.IndexOf(states.Reported, site.Name)]
            );

        // Nothing of this is held once the model goes on.
        values = [];
        while (cursor.Next() is { } checkpoint)
            yield return checkpoint;
    }

    private static IEnumerable<Checkpoint> FromDraws(double[][] rows, Real[] values)
    {
        if (rows.Length == 0)
            yield break;
        var slot = new Slot(Here);
        yield return new Checkpoint.Sample(Here, Uniform(0, rows[0].Length), slot);
        var index = Min(Floor(slot.Content), rows[0].Length - 1);
        for (var row = 0; row < rows.Length; row++)
            values[row] = rows[row].At(index);
    }

    private static IEnumerable<Checkpoint> FromMoments(NamedStates states, Real[] values)
    {
        Real[] mean = [.. states.Mean.Select(value => (Real)value)];
        var factor = CovarianceFactor.Of(
            new RealMatrix(mean.Length, mean.Length, (row, column) => states.Covariance[row][column]),
            mean
        );
        mean.CopyTo(values, 0);
        for (var column = 0; column < values.Length; column++)
        {
            var slot = new Slot(Here);
            yield return new Checkpoint.Sample(Here, Normal(0, 1), slot);
            for (var row = column; row < values.Length; row++)
                values[row] = Sparse.Add(values[row], Sparse.Product(factor[row, column], slot.Content));
        }
    }
}
