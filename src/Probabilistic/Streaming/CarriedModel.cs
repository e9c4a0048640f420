using System.Globalization;
using Probabilistic.Copying;
using Probabilistic.Distributions;
using Probabilistic.Executors;
using Probabilistic.Language;
using Probabilistic.Numerics;
using Probabilistic.Recording;

namespace Probabilistic.Streaming;

/// <summary>
/// A model that starts from another's saved states. It rehearses its first reading without observing it, which brings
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
    /// <param name="states">The saved states.</param>
    /// <param name="isNormal">Whether the filter admits only normal draws.</param>
    public static IEnumerable<Checkpoint> Of<T>(
        Func<IEnumerable<T>, IEnumerable<Checkpoint>> model,
        IEnumerable<T> readings,
        NamedStates states,
        bool isNormal
    ) => Run(model(FirstTwice(readings)), model(readings.Take(1)), states, isNormal);

    /// <summary>The saved variables that a model has no place for.</summary>
    public static IEnumerable<string> Unplaced(IEnumerable<Checkpoint> onFirstReading, NamedStates states)
    {
        var (cursor, _) = Rehearse(onFirstReading, RehearsalLength(onFirstReading, states));
        return states.Variables.Except(ModelVariables.Of(cursor, _ => false).Select(variable => variable.Name));
    }

    private static IEnumerable<T> FirstTwice<T>(IEnumerable<T> readings)
    {
        var isFirst = true;
        foreach (var reading in readings)
        {
            if (isFirst)
                yield return reading;
            isFirst = false;
            yield return reading;
        }
    }

    private static IEnumerable<Checkpoint> Run(
        IEnumerable<Checkpoint> model,
        IEnumerable<Checkpoint> onFirstReading,
        NamedStates states,
        bool isNormal
    )
    {
        var cursor = new Cursor(model);
        List<Site> reported = [];
        for (var left = RehearsalLength(onFirstReading, states); left > 0 && cursor.Next() is { } checkpoint; left--)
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
        Replace(cursor, states, values);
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

    private static void Replace(Cursor cursor, NamedStates states, Real[] values)
    {
        bool IsUnnamed(string holder, object _) =>
            !states
                .Variables.Concat(states.Numbers.Keys)
                .Any(name => name.StartsWith(holder, StringComparison.Ordinal));
        object? Saved(ModelVariable variable)
        {
            if (Array.IndexOf(states.Variables, variable.Name) is >= 0 and var row && variable.Value is Real)
                return values[row];
            var isState =
                states.Numbers.TryGetValue(variable.Name, out var text) && ModelVariables.ChangesInLoop(variable.Root);
            return isState ? Parsed(text!, variable.Value) : null;
        }

        new ModelVariables(IsUnnamed, Saved).Visit(cursor);
    }

    /// <summary>Null where the variable's type has changed, and cannot take the number.</summary>
    private static object? Parsed(string text, object like)
    {
        try
        {
            return like switch
            {
                Real => (Real)double.Parse(text, CultureInfo.InvariantCulture),
                Enum => Enum.Parse(like.GetType(), text),
                _ => Convert.ChangeType(text, like.GetType(), CultureInfo.InvariantCulture),
            };
        }
        catch (Exception failure) when (failure is FormatException or OverflowException or ArgumentException)
        {
            return null;
        }
    }

    private static int RehearsalLength(IEnumerable<Checkpoint> onFirstReading, NamedStates states)
    {
        var (_, passed) = Rehearse(onFirstReading, int.MaxValue);
        var observed = passed.FindLastIndex(checkpoint => checkpoint is Checkpoint.Observe or Checkpoint.Factor) + 1;
        return states.FollowsObservation && observed > 0 ? observed : passed.Count;
    }

    private static (Cursor Cursor, List<Checkpoint> Passed) Rehearse(IEnumerable<Checkpoint> model, int most)
    {
        var cursor = new Cursor(model);
        var noise = new ParticleNoise(default(RandomStream));
        List<Checkpoint> passed = [];
        while (passed.Count < most && cursor.Next() is { } checkpoint)
        {
            if (checkpoint is Checkpoint.Sample draw)
                draw.Slot.Fill(PlainRun.Draw(draw, noise));
            else if (checkpoint is Checkpoint.Parameter parameter)
                parameter.Slot.Fill(parameter.Start ?? parameter.Prior.Center.Value);
            passed.Add(checkpoint);
        }

        return (cursor, passed);
    }
}
