namespace Probabilistic.Workflows;

/// <summary>
/// An iterator cannot be suspended inside a call, so a model cannot wait for a reading. It is told instead that the
/// readings have ended, and whoever ran it learns of that here and throws the copy away.
/// </summary>
internal static class Starvation
{
    [ThreadStatic]
    private static bool hasOccurred;

    /// <summary>
    /// Whether the model has asked for a reading that has not arrived, since <see cref="Clear"/> on this thread.
    /// </summary>
    public static bool HasOccurred => hasOccurred;

    public static void Clear() => hasOccurred = false;

    public static void Note() => hasOccurred = true;
}
