namespace Probabilistic;

/// <summary>
/// A fault in a model, or a model that the chosen method does not admit. The message says where, and what to do.
/// </summary>
public sealed class ModelException : InvalidOperationException
{
    internal ModelException(string message, Exception? cause = null)
        : base(message, cause) { }

    /// <summary>Whether it holds on any executor, so that a recording which meets it must not fall back on coroutines.</summary>
    internal bool IsRefusal { get; init; }
}
