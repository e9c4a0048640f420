using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Parameters;

namespace Probabilistic.Workflows;

/// <summary>One value of a <see cref="ParameterCloud"/>, apart from its place there.</summary>
/// <param name="Point">The value.</param>
/// <param name="Filter">Its filter, or null if it cannot have produced the readings.</param>
/// <param name="LogEarlier">The log-likelihood of the readings that have their whole weight.</param>
/// <param name="LogIncrement">That of the readings that are being taken in.</param>
internal sealed record CloudMember(Point Point, SavedFilter? Filter, double LogEarlier, double LogIncrement);

/// <summary>
/// Values of the parameters, each with a filter of its own, which all take the segments of one recording.
/// </summary>
internal sealed class ParameterCloud
{
    // The work of a filter's step apart from its particles, and so of a Kalman filter's, in steps of one particle.
    private const int Overhead = 50;

    private readonly RecordingSetting recordingSetting;
    private readonly ModelEngine engine;
    private readonly bool[] wasAlive;
    private readonly double[] markedLogEarlier;

    /// <param name="setting">The stream's, with the number of particles that each filter is to have.</param>
    /// <param name="recordingSetting">That of all its clouds.</param>
    /// <param name="engine">The one that their segments name in messages.</param>
    /// <param name="count">The number of values.</param>
    public ParameterCloud(StreamSetting setting, RecordingSetting recordingSetting, ModelEngine engine, int count)
    {
        (Setting, this.recordingSetting, this.engine) = (setting, recordingSetting, engine);
        Filters = [.. Enumerable.Range(0, count).Select(_ => setting.NewFilter(engine, new RunNoise(default)))];
        Points = new Point[count];
        (IsAlive, wasAlive) = (new bool[count], new bool[count]);
        (LogEarlier, markedLogEarlier) = (new double[count], new double[count]);
        LogIncrements = new double[count];
        Recording = NewRecording();
    }

    public StreamSetting Setting { get; }

    public LiveRecording Recording { get; private set; }

    public int Count => Points.Length;

    /// <summary>Those of each filter: 0 for a Kalman filter.</summary>
    public int Particles => Setting.Particles?.Particles ?? 0;

    /// <summary>In steps of one particle.</summary>
    public double WorkOfReading => (double)Count * (Particles + Overhead);

    public Point[] Points { get; }

    public SegmentFilter[] Filters { get; }

    /// <summary>False for a value that cannot have produced the readings. Its filter is then left behind.</summary>
    public bool[] IsAlive { get; }

    /// <summary>The log-likelihood of the readings that have been settled.</summary>
    public double[] LogEarlier { get; }

    /// <summary>What the latest reading added to each log-likelihood.</summary>
    public double[] LogIncrements { get; }

    /// <summary>Whether most of the values that it adopted were copies of a few.</summary>
    public bool HasFewValues { get; private set; }

    /// <summary>The model's error at some value, if the latest reading met one.</summary>
    public ModelException? Fault { get; private set; }

    /// <summary>The latest observation that some value could not produce.</summary>
    public Site? Impossible { get; private set; }

    public CloudMember this[int index] =>
        new(Points[index], IsAlive[index] ? Filters[index].Save() : null, LogEarlier[index], LogIncrements[index]);

    /// <summary>Another of the same stream, which has no values yet.</summary>
    public ParameterCloud Like(int count, int particles) =>
        new(Setting.WithParticles(particles), recordingSetting, engine, count);

    /// <summary>Goes to before the first reading.</summary>
    public void Restart(Point[] points, RandomStream random)
    {
        Recording = NewRecording();
        Array.Clear(LogEarlier);
        foreach (var (index, point) in points.Index())
        {
            Filters[index].Restart(new RunNoise(random.Child(index)));
            Points[index] = point;
            IsAlive[index] = point.IsInside;
        }
    }

    /// <summary>Takes other values, whose filters have come as far as this recording, and settles them.</summary>
    public void Adopt(CloudMember[] members, RandomStream random)
    {
        const int CopiesOfFew = 5;
        Fault = null;
        HasFewValues =
            CopiesOfFew * members.DistinctBy(member => member.Point.Unconstrained[0]).Count() <= members.Length;
        foreach (var (index, (point, filter, logEarlier, logIncrement)) in members.Index())
        {
            Filters[index].Restart(new RunNoise(random.Child(index)));
            if (filter is not null)
                Filters[index].Restore(filter);
            Points[index] = point;
            IsAlive[index] = filter is not null;
            LogEarlier[index] = filter is null ? 0 : logEarlier + logIncrement;
        }
    }

    /// <summary>Notes the state that <see cref="Undo"/> goes back to. That serves for one reading.</summary>
    public void Mark()
    {
        Recording.Mark();
        IsAlive.CopyTo(wasAlive, 0);
        LogEarlier.CopyTo(markedLogEarlier, 0);
        for (var index = 0; index < Count; index++)
            if (wasAlive[index])
                Filters[index].Mark();
    }

    public void Undo()
    {
        Recording.Undo();
        wasAlive.CopyTo(IsAlive, 0);
        markedLogEarlier.CopyTo(LogEarlier, 0);
        for (var index = 0; index < Count; index++)
            if (wasAlive[index])
                Filters[index].Undo();
    }

    /// <summary>Takes all filters through the latest reading. False if none could produce it.</summary>
    public bool Take(bool predicts, bool asMissing = false)
    {
        var use = Recording.Next(asMissing)
            ?? throw Setting.LeftColumns(LearningStream.Method, LearningStream.Alternative, Recording.Obstacle!);
        Fault = null;
        for (var index = 0; index < Count; index++)
        {
            LogIncrements[index] = IsAlive[index] ? Advance(index, use, predicts) : double.NegativeInfinity;
            IsAlive[index] = LogIncrements[index] > double.NegativeInfinity;
        }

        return IsAlive.Contains(true);
    }

    /// <summary>Counts the latest reading among the earlier ones.</summary>
    public void Settle()
    {
        for (var index = 0; index < Count; index++)
            LogEarlier[index] += IsAlive[index] ? LogIncrements[index] : 0;
    }

    private LiveRecording NewRecording() => new(new CoroutineExecutor(engine), recordingSetting);

    private double Advance(int index, SegmentUse use, bool predicts)
    {
        var filter = Filters[index];
        var before = filter.LogLikelihood;
        filter.Parameters = Points[index].Values;
        filter.Parameters.AsSpan().CopyTo(engine.Values);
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
