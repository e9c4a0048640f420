namespace Probabilistic.Workflows;

/// <summary>Follows a stream, with its parameters known, uncertain, or to be learnt.</summary>
internal abstract class StreamEstimator
{
    /// <summary>Whether the model has come to its end, and wants no more readings.</summary>
    public abstract bool HasEnded { get; }

    public abstract Execution Execution { get; }

    /// <summary>Takes in the latest reading. If that throws, it is as it was before.</summary>
    public abstract StreamFindings Take(Summariser summariser);

    /// <summary>Plain objects that never change, and may be restored any number of times.</summary>
    public abstract object Save();

    public abstract void Restore(object saved);
}
