using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Workflows;

/// <summary>Plain runs of a model, which show what it holds.</summary>
internal static class Rehearsal
{
    /// <summary>The name under which saved states hold their readings.</summary>
    public const string Readings = "#readings";

    /// <summary>A model's variables when it first asks for a reading, and whether it has free parameters by then.</summary>
    public static (Dictionary<string, string?> Variables, bool HasParameters) Start<T>(
        Func<IEnumerable<T>, IEnumerable<Checkpoint>> model,
        Func<Cursor, List<ModelVariable>> variablesOf
    )
    {
        Cursor cursor = default;
        var hasBegun = false;
        Dictionary<string, string?>? variables = null;
        bool Note(T reading)
        {
            variables ??= hasBegun ? StatePooling.AsText(variablesOf(cursor)) : null;
            throw new OperationCanceledException();
        }

        List<Checkpoint> passed = [];
        try
        {
            cursor = new Cursor(model(new T[1].Where(Note)));
            hasBegun = true;
            Advance(ref cursor, passed, int.MaxValue);
        }
        catch (Exception failure) when (failure is OperationCanceledException || failure.IsOfModel())
        {
            // It has asked, or cannot get so far on these draws. Then no variable is known to be unchanged.
        }

        return (variables ?? [], passed.Exists(checkpoint => checkpoint is Checkpoint.Parameter));
    }

    public static void Advance(ref Cursor cursor, List<Checkpoint> passed, int most)
    {
        var noise = new ParticleNoise(default(RandomStream));
        while (passed.Count < most && cursor.Next() is { } checkpoint)
        {
            if (checkpoint is Checkpoint.Sample draw)
                draw.Slot.Fill(PlainRun.Draw(draw, noise));
            else if (checkpoint is Checkpoint.Parameter parameter)
                parameter.Slot.Fill(parameter.Start ?? parameter.Prior.Center.Value);
            passed.Add(checkpoint);
        }
    }
}

/// <summary>How a model comes to the place where another was saved.</summary>
/// <param name="Readings">Those to run it on: the saved ones, after as many repeats as it needs to get going.</param>
/// <param name="Length">The number of checkpoints to that place.</param>
/// <param name="Changed">The variables that change on the way, and so are no constants.</param>
/// <param name="Unplaced">The saved states that it has no variable for.</param>
internal sealed record RehearsalPlan<T>(List<T> Readings, int Length, HashSet<string> Changed, string[] Unplaced);

/// <summary>Brings a model to the place where another was saved, and gives its variables the saved values.</summary>
internal sealed class Rehearsal<T>(Func<IEnumerable<T>, IEnumerable<Checkpoint>> model, NamedStates states)
    : IRunsModels,
        IImmutable
{
    // A model may pass over its first few readings, or need several for one step.
    private const int MostRepeats = 32;

    private readonly Lazy<ModelCode> code = new(() => new(model, typeof(T)));
    private readonly Dictionary<string, int> rows = states
        .Variables.Index()
        .ToDictionary(row => row.Item, row => row.Index);
    private Tuple<T, RehearsalPlan<T>>? latest;

    public NamedStates States => states;

    /// <param name="next">The first new reading, which supplies any field that the saved ones lack.</param>
    public RehearsalPlan<T> For(T next)
    {
        var known = latest;
        if (known is null || !(typeof(T).IsValueType ? Equals(known.Item1, next) : ReferenceEquals(known.Item1, next)))
            latest = known = new(next, Plan(Recalled(next)));
        return known.Item2;
    }

    public RehearsalPlan<T> For(IEnumerable<T> readings) =>
        readings.Take(1).ToArray() is [var next] ? For(next) : Plan([]);

    /// <param name="cursor">The model, at the saved place.</param>
    /// <param name="values">Those of the states that depend on draws.</param>
    /// <param name="changed">The variables that are known to be no constants.</param>
    /// <returns>The names of all its variables.</returns>
    public HashSet<string> Replace(Cursor cursor, Real[] values, HashSet<string> changed)
    {
        HashSet<string> names = [];
        object? Saved(ModelVariable variable)
        {
            names.Add(variable.Name);
            if (rows.TryGetValue(variable.Name, out var row))
                return values[row];
            if (states.Numbers.ContainsKey(variable.Name))
                return variable.Value is ValueType && ModelVariables.IsSetOnce(variable.Local)
                    ? null
                    : TextIn(states.Numbers, variable);
            return changed.Contains(variable.Name) ? TextIn(states.Unchanged, variable) : null;
        }

        new ModelVariables(Saved) { Skips = IsUnnamed, IsShared = IsShared }.Visit(cursor);
        return names;
    }

    private static object? TextIn(Dictionary<string, string?>? saved, ModelVariable variable) =>
        saved is not null && saved.TryGetValue(variable.Name, out var text) ? text ?? (object)DBNull.Value : null;

    private static bool IsObservation(Checkpoint checkpoint) => checkpoint is Checkpoint.Observe or Checkpoint.Factor;

    private bool IsShared(object item) => item is T || code.Value.Reaches(item);

    private bool IsUnnamed(string holder, object item) =>
        !states.Numbers.ContainsKey(holder)
        && states.Unchanged?.ContainsKey(holder) != true
        && !states.Variables.Any(name => name.StartsWith(holder, StringComparison.Ordinal));

    private List<T> Recalled(T next) =>
        new ModelVariables(variable => TextIn(states.Readings, variable))
        {
            Skips = (name, _) => states.Readings?.ContainsKey(name) != true,
            IsShared = _ => true,
        }.Visited<List<T>>([next], Rehearsal.Readings);

    private RehearsalPlan<T> Plan(List<T> recalled)
    {
        var (readings, passed) = (recalled, Passed(recalled));
        for (var repeats = 1; repeats <= MostRepeats && recalled.Count > 0 && !passed.Exists(IsObservation); repeats++)
        {
            List<T> longer = [.. Enumerable.Repeat(recalled[0], repeats), .. recalled];
            if (Passed(longer) is var further && further.Exists(IsObservation))
                (readings, passed) = (longer, further);
        }

        var length = LengthOf(passed);
        var cursor = new Cursor(model(readings));
        Rehearsal.Advance(ref cursor, [], length);
        var (atStart, _) = Rehearsal.Start(model, running => VariablesOf(running, isRunning: true));
        HashSet<string> changed =
        [
            .. VariablesOf(cursor, isRunning: false)
                .Where(variable => !atStart.TryGetValue(variable.Name, out var start) || start != variable.Text)
                .Select(variable => variable.Name),
        ];
        var placed = Replace(cursor, [.. states.Mean.Select(mean => (Real)mean)], changed);

        // A copy of the saved reading is not lost, since the model has had that reading.
        var held = states
            .Numbers.Where(number => number.Value is not null && states.Readings?.ContainsValue(number.Value) != true)
            .Select(number => number.Key);
        return new(readings, length, changed, [.. states.Variables.Concat(held).Except(placed)]);
    }

    /// <summary>A filter on columns stops before the draws that follow a reading's observations.</summary>
    private int LengthOf(List<Checkpoint> passed)
    {
        if (!states.FollowsObservation || !passed.Exists(IsObservation))
            return passed.Count;
        var last = passed.FindLastIndex(checkpoint =>
            states.FollowsDraw ? checkpoint is Checkpoint.Sample : IsObservation(checkpoint)
        );
        var next = passed.FindIndex(last + 1, checkpoint =>
            states.FollowsDraw
                ? IsObservation(checkpoint)
                : checkpoint is Checkpoint.Sample or Checkpoint.Hold or Checkpoint.Boundary
        );
        return next < 0 ? passed.Count : next;
    }

    private List<Checkpoint> Passed(List<T> readings)
    {
        List<Checkpoint> passed = [];
        var beforeEnd = int.MaxValue;
        IEnumerable<T> Given()
        {
            foreach (var reading in readings)
                yield return reading;
            beforeEnd = Math.Min(beforeEnd, passed.Count);
        }

        // What follows the model's loop is no part of a reading.
        var cursor = new Cursor(model(Given()));
        Rehearsal.Advance(ref cursor, passed, int.MaxValue);
        return [.. passed.Take(beforeEnd)];
    }

    private List<ModelVariable> VariablesOf(Cursor cursor, bool isRunning)
    {
        List<ModelVariable> variables = [];
        object? Note(ModelVariable variable)
        {
            variables.Add(variable);
            return null;
        }

        new ModelVariables(Note) { Skips = IsUnnamed, IsRunning = isRunning }.Visit(cursor);
        return variables;
    }
}
