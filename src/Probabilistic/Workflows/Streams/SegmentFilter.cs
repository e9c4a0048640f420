using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Workflows;

/// <summary>What a <see cref="SegmentFilter"/> knows between two readings. It never changes.</summary>
/// <param name="Scalars">The held values that depend on parameters alone.</param>
/// <param name="Rows">For each of the others, its particles; or its mean and then its loadings.</param>
/// <param name="Smc">The weights, if there are particles.</param>
/// <param name="Kalman">The rest, if there are none.</param>
internal sealed record SavedFilter(double[] Scalars, double[][] Rows, SmcPoint? Smc, KalmanPoint? Kalman);

/// <summary>A filter at one value of the parameters, which takes a segment for each reading.</summary>
internal abstract class SegmentFilter
{
    private double[] markedScalars = [];

    /// <summary>The values of the parameters that the segments take as inputs.</summary>
    public double[] Parameters { get; set; } = [];

    public abstract double LogLikelihood { get; }

    /// <summary>Whether the latest reading has left next to no particles.</summary>
    public virtual bool HasCollapsed => false;

    /// <summary>The latest reading's observations, as they were predicted.</summary>
    public List<PredictedReading> Predictions { get; private set; } = [];

    /// <summary>The latest observation, missing or not.</summary>
    public Site? Observation { get; protected set; }

    protected double[] Scalars { get; private set; } = [];

    /// <summary>Whether predictions are wanted.</summary>
    protected bool Predicts { get; private set; }

    /// <summary>Goes back to before the first reading.</summary>
    public virtual void Restart(RunNoise noise) => Scalars = [];

    /// <summary>Notes the state that <see cref="Undo"/> goes back to. That serves once, for one reading.</summary>
    public virtual void Mark()
    {
        markedScalars = Scalars;
        Predictions = [];
    }

    /// <summary>Forgets the reading since the mark, however far it came.</summary>
    public virtual void Undo() => Scalars = markedScalars;

    /// <summary>Any predictions are added to those since the mark.</summary>
    public void Take(SegmentUse use, bool predicts = true)
    {
        Scalars = use.Segment.Bind(use.Trace, Parameters, Scalars);
        Predicts = predicts;
        Observation = null;
        Advance(use);
    }

    public abstract StreamFindings Findings(LiveRecording recording, Summariser summariser);

    public abstract SavedFilter Save();

    /// <summary>Takes another's state, and keeps its own random numbers.</summary>
    public virtual void Restore(SavedFilter saved) => Scalars = saved.Scalars;

    protected abstract void Advance(SegmentUse use);

    /// <summary>The value at a location that is not in the state.</summary>
    protected double NumberAt(Location location) =>
        location.Holder == Holder.Scalars ? Scalars[location.Index] : location.Plain;
}
