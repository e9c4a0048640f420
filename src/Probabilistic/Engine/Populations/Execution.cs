namespace Probabilistic;

/// <summary>How a model is run. Both ways give it the same meaning.</summary>
/// <remarks>
/// On columns, a function may differ from that of <see cref="Math"/> in its last bits. Where its result is later
/// rounded, compared or used as a count, round arguments and results take the exact value. So <c>Floor(Log10(1000))</c>
/// is 3 either way.
/// </remarks>
public enum Execution
{
    /// <summary>Columns where the model allows it, and coroutines otherwise.</summary>
    Auto,

    /// <summary>The model is recorded once and played over vectors of particles. It may not branch on a draw.</summary>
    Columns,

    /// <summary>Each particle is a suspended iterator. Any C# works, at many times the cost.</summary>
    Coroutines,
}
