namespace Probabilistic;

/// <summary>How a model is run. Both ways give it the same meaning.</summary>
public enum Execution
{
    /// <summary>Columns where the model allows it, and coroutines otherwise.</summary>
    Auto,

    /// <summary>The model is recorded once and played over vectors of particles. It may not branch on a draw.</summary>
    Columns,

    /// <summary>Each particle is a suspended iterator. Any C# works, at many times the cost.</summary>
    Coroutines,
}
