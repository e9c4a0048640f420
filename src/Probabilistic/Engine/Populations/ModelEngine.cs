namespace Probabilistic.Engine;

/// <summary>
/// A model at some parameter values, for one thread. Parameters are inputs of a recording, so one serves a whole chain
/// or fit; the model is recorded again only when a parameter that it read as a plain number or branched on has moved.
/// </summary>
internal sealed class ModelEngine(PreparedModel model)
{
    private const int MostRecordings = 4;

    private readonly List<ColumnExecutor> recorded = [];
    private Executor? current;
    private CoroutineExecutor? coroutines;

    public PreparedModel Model => model;

    public double[] Values { get; } = new double[model.Parameters.Count];

    public Executor At(ReadOnlySpan<double> values)
    {
        if (current is not null && values.SequenceEqual(Values))
            return current;
        current = null;
        values.CopyTo(Values);
        if (model.UsesColumns && coroutines is null)
            current = OnColumns();
        if (current is null)
        {
            coroutines ??= new CoroutineExecutor(this);
            current = coroutines;
        }

        return current;
    }

    /// <summary>
    /// An engine stays on coroutines once some parameter values have needed them. After this it tries columns again.
    /// </summary>
    public void ForgetFallback()
    {
        if (!model.UsesColumns || coroutines is null)
            return;
        coroutines = null;
        current = null;
    }

    /// <summary>The model on columns, for a method that has to read its structure.</summary>
    public ColumnExecutor Recorded(ReadOnlySpan<double> values, string method, string alternative) =>
        At(values) as ColumnExecutor ?? throw model.NeedsRecording(method, alternative);

    /// <summary>The present value of a free parameter.</summary>
    public double ValueOf(Checkpoint.Parameter parameter) => Values[model.Parameters.IndexOf(parameter)];

    public string DescribeParameters() =>
        model.Parameters.Describe(model.Parameters.Names.Zip(Values, KeyValuePair.Create));

    /// <summary>A new recording at the present values, or else the line that prevents one.</summary>
    public (RecordedModel? Recording, string? Obstacle) Record(Folding folding)
    {
        (int, double) Declare(Checkpoint.Parameter parameter) =>
            parameter.Prior.IsAssignment ? default : (model.Parameters.IndexOf(parameter), ValueOf(parameter));
        var (recording, obstacle) = Recorder.Run(folding, model.Data, recorder =>
        {
            using var reader = new ModelReader(model.Source, model.Limits);
            return recorder.Record(reader, Declare);
        });
        return (model.InForm(recording), obstacle);
    }

    private ColumnExecutor? OnColumns()
    {
        if (recorded.Count == 0 && model.TakeRecording() is { } first)
            recorded.Add(new ColumnExecutor(this, first));
        for (var index = recorded.Count - 1; index >= 0; index--)
            if (recorded[index].Recording.Shared.MoveTo(Values))
                return recorded[index];

        var (recording, obstacle) = Record(model.Folding);
        if (recording is null)
            return model.Requested == Execution.Columns ? throw PreparedModel.CannotRecord(obstacle!) : null;
        if (recorded.Count == MostRecordings)
            recorded.RemoveAt(0);
        recorded.Add(new ColumnExecutor(this, recording));
        return recorded[^1];
    }
}
