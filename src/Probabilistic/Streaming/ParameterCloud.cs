using Probabilistic.Executors;
using Probabilistic.Language;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Segments;

namespace Probabilistic.Streaming;

/// <summary>Values of the parameters, each with a filter of its own, which all take the segments of one recording.</summary>
internal sealed class ParameterCloud
{
    private readonly StreamSetting setting;
    private readonly RecordingSetting recordingSetting;
    private readonly Engine engine;

    /// <param name="setting">The stream's.</param>
    /// <param name="recordingSetting">That of all its clouds.</param>
    /// <param name="engine">The one that their segments name in messages.</param>
    /// <param name="count">The number of values.</param>
    public ParameterCloud(StreamSetting setting, RecordingSetting recordingSetting, Engine engine, int count)
    {
        (this.setting, this.recordingSetting, this.engine) = (setting, recordingSetting, engine);
        Filters = [.. Enumerable.Range(0, count).Select(_ => setting.NewFilter(engine, new RunNoise(default)))];
        Points = new Point[count];
        IsAlive = new bool[count];
        LogIncrements = new double[count];
        Recording = NewRecording();
    }

    public LiveRecording Recording { get; private set; }

    public Point[] Points { get; }

    public SegmentFilter[] Filters { get; }

    /// <summary>False for a value that cannot have produced the readings. Its filter is then left behind.</summary>
    public bool[] IsAlive { get; }

    /// <summary>What the latest reading added to each log-likelihood.</summary>
    public double[] LogIncrements { get; }

    /// <summary>The model's error at some value, if the latest reading met one.</summary>
    public ModelException? Fault { get; private set; }

    /// <summary>The latest observation that some value could not produce.</summary>
    public Site? Impossible { get; private set; }

    /// <summary>Goes back to before the first reading.</summary>
    public void Restart(Point[] points, RandomStream random)
    {
        Recording = NewRecording();
        foreach (var (index, point) in points.Index())
        {
            Filters[index].Restart(new RunNoise(random.Child(index)));
            Points[index] = point;
            IsAlive[index] = point.IsInside;
        }
    }

    /// <summary>Gives one value the state of another.</summary>
    public void Set(int index, Point point, SavedFilter state, double logIncrement)
    {
        Filters[index].Restore(state);
        (Points[index], IsAlive[index], LogIncrements[index]) = (point, true, logIncrement);
    }

    /// <summary>Takes all filters through the latest reading.</summary>
    public SegmentUse Take(bool predicts)
    {
        var use = Recording.Next()
            ?? throw setting.LeftColumns(LearningStream.Method, LearningStream.Alternative, Recording.Obstacle!);
        Fault = null;
        for (var index = 0; index < Filters.Length; index++)
        {
            LogIncrements[index] = IsAlive[index] ? Advance(index, use, predicts) : double.NegativeInfinity;
            IsAlive[index] = LogIncrements[index] > double.NegativeInfinity;
        }

        return use;
    }

    private LiveRecording NewRecording() => new(new CoroutineExecutor(engine), recordingSetting);

    private double Advance(int index, SegmentUse use, bool predicts)
    {
        var filter = Filters[index];
        var before = filter.LogLikelihood;
        filter.Parameters = Points[index].Values;
        filter.Parameters.CopyTo(engine.Values, 0);
        try
        {
            filter.Take(use, predicts);
        }
        catch (ModelException failure)
        {
            Fault = failure;
            return double.NegativeInfinity;
        }

        if (double.IsNegativeInfinity(filter.LogLikelihood))
            Impossible = filter.Observation;
        return filter.LogLikelihood - before;
    }
}
