namespace Probabilistic.Workflows;

/// <summary>Answers a model that needs a value which is on a <see cref="SegmentWriter"/>'s tape.</summary>
internal interface IValueReader
{
    bool Decide(Real indicator);

    /// <summary>Gives the exception that interrupts the model.</summary>
    Exception Refuse();
}
