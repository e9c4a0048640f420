namespace Probabilistic.Engine;

/// <summary>The filter that lets each reading of a wide model move only the states near it.</summary>
internal enum LocalMethod
{
    None,

    /// <summary>A particle filter for each group of draws that touches no other, which is exact.</summary>
    Groups,
    Blocks,
    Ensemble,
}
