using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.Workflows;

/// <summary>
/// The part of a record that all forecasts at one value of the parameters can share. The future depends on the past only
/// through its last few draws, so the model is run up to those once, and each forecast goes on from a copy.
/// </summary>
internal sealed class SharedPast
{
    // A copy of the model costs as much as running a few steps.
    private const int FewestSteps = 16;

    private readonly PredictiveRun paused;

    private SharedPast(PredictiveRun paused, int firstStretch, int firstPlace) =>
        (this.paused, FirstStretch, FirstPlace) = (paused, firstStretch, firstPlace);

    /// <summary>The first that each forecast has of its own.</summary>
    public int FirstStretch { get; }

    /// <summary>The place in a path of that stretch's first value.</summary>
    public int FirstPlace { get; }

    /// <summary>Null if little or nothing can be shared, as where the model goes on using an early draw.</summary>
    /// <param name="model">The model.</param>
    /// <param name="values">The forecast's parameters.</param>
    /// <param name="recording">The model's, at those.</param>
    /// <param name="forecast">One that was run from the start.</param>
    public static SharedPast? Of(PreparedModel model, double[] values, RecordedModel recording, PredictiveRun forecast)
    {
        if (
            NativeAot.IsInUse
            || recording.Completion is not null
            || forecast.Kept.FirstStep is not { } future
            || future >= recording.Steps
            || future < FewestSteps
        )
            return null;

        var step = recording.HasDraws ? FirstNeededStep(model, values, future) : future;
        return step >= FewestSteps && forecast.PausedBefore(step) is { } paused
            ? new(paused, recording.StartOf(step), recording.FirstReportOf(step))
            : null;
    }

    /// <param name="tail">The values of a path, from <see cref="FirstPlace"/> on.</param>
    /// <param name="random">For the missing readings.</param>
    public PredictiveRun Forecast(double[] tail, RandomStream random) => paused.Continued((FirstPlace, tail), random);

    /// <summary>A plain recording leaves out whatever only missing readings use, so there that is tracked.</summary>
    private static IEnumerable<Checkpoint> WithAllNeeded(IEnumerable<Checkpoint> model)
    {
        foreach (var checkpoint in model.Flatten())
        {
            if (checkpoint is Checkpoint.Observe { IsMissing: true, Distribution: var sensor })
                yield return new Checkpoint.Track(
                    checkpoint.Site,
                    sensor.Arguments.Aggregate(sensor.LogDensity(1), (sum, argument) => sum + argument)
                );
            yield return checkpoint;
        }
    }

    private static int FirstNeededStep(PreparedModel model, double[] values, int future)
    {
        try
        {
            return
                new ModelEngine(model.OfPart(WithAllNeeded(model.Source))).At(values)
                    is ColumnExecutor { Recording: var whole }
                ? whole.StepOf(FirstNeeded(whole, whole.StartOf(future)))
                : 0;
        }
        catch (Exception failure) when (failure.IsOfModel())
        {
            // A missing reading's distribution need not be legal.
            return 0;
        }
    }

    /// <summary>The earliest stretch with a draw that the state before another is computed from.</summary>
    private static int FirstNeeded(RecordedModel recording, int stretch)
    {
        HashSet<int> live = [.. Enumerable.Range(0, recording.ShapeOf(stretch).StateCount)];
        while (live.Count > 0 && stretch > 0)
        {
            stretch--;
            live = StatesBehind(live, recording.ShapeOf(stretch));
        }

        return stretch;
    }

    /// <summary>The states before a stretch that some of those after it are computed from.</summary>
    private static HashSet<int> StatesBehind(HashSet<int> after, Shape shape)
    {
        var outputs = after.Select(state => shape.Outputs[state]).ToLookup(output => output >= 0);
        HashSet<int> before = [.. outputs[false].Select(output => ~output)];
        HashSet<int> seen = [];
        var pending = new Stack<int>(outputs[true]);
        while (pending.TryPop(out var operand))
        {
            if (Pattern.IsImport(operand))
                before.Add(shape.Imports[Pattern.IndexOf(operand)]);
            else if (
                operand >= 0
                && seen.Add(operand)
                && shape.Pattern.Nodes[operand] is { Operation: not Operation.Marker } node
            )
                for (var place = 0; place < node.Operation.Arity(); place++)
                    pending.Push(node[place]);
        }

        return before;
    }
}
