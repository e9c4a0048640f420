using Probabilistic.Executors;
using Probabilistic.Language;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Segments;

namespace Probabilistic.Streaming;

/// <summary>One value of a <see cref="ParameterCloud"/>, apart from its place there.</summary>
internal sealed record CloudMember(Point Point, SavedFilter Filter, double LogEarlier, double LogIncrement);

/// <summary>
/// Values of the parameters, each with a filter of its own, which all take the segments of one recording.
/// </summary>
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
        LogEarlier = new double[count];
        LogIncrements = new double[count];
        Recording = NewRecording();
    }

    public LiveRecording Recording { get; private set; }

    public Point[] Points { get; }

    public SegmentFilter[] Filters { get; }

    /// <summary>False for a value that cannot have produced the readings. Its filter is then left behind.</summary>
    public bool[] IsAlive { get; }

    /// <summary>The log-likelihood of the readings before the latest, since the origin of moves.</summary>
    public double[] LogEarlier { get; }

    /// <summary>What the latest reading added to each log-likelihood.</summary>
    public double[] LogIncrements { get; }

    /// <summary>The model's error at some value, if the latest reading met one.</summary>
    public ModelException? Fault { get; private set; }

    /// <summary>The latest observation that some value could not produce.</summary>
    public Site? Impossible { get; private set; }

    /// <summary>For a value that is alive.</summary>
    public CloudMember this[int index]
    {
        get => new(Points[index], Filters[index].Save(), LogEarlier[index], LogIncrements[index]);
        set
        {
            (Points[index], var filter, LogEarlier[index], LogIncrements[index]) = value;
            Filters[index].Restore(filter);
            IsAlive[index] = true;
        }
    }

    /// <summary>Goes back to an origin, or else to before the first reading.</summary>
    public void Restart(Point[] points, RandomStream random, MoveOrigin? origin = null)
    {
        Recording = NewRecording();
        if (origin is not null)
            Recording.Restore(origin.Saved.Recording);
        Array.Clear(LogEarlier);
        foreach (var (index, point) in points.Index())
        {
            Filters[index].Restart(new RunNoise(random.Child(index)));
            if (origin is not null && point.IsInside)
                Filters[index].Restore(origin.FilterFor(point));
            Points[index] = point;
            IsAlive[index] = point.IsInside;
        }
    }

    /// <summary>Counts the latest reading among the earlier ones, with the weight that it was given.</summary>
    public void Settle(double exponent)
    {
        for (var index = 0; index < Points.Length; index++)
            LogEarlier[index] += IsAlive[index] ? exponent * LogIncrements[index] : 0;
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
