namespace Probabilistic.Engine;

/// <summary>
/// Native AOT keeps no IL, and lists only some of an object's fields. A copy of a running model would then share its
/// state with the original, so all that copies one, or reads its code, is refused.
/// </summary>
internal static class NativeAot
{
    /// <summary>A file-based app has no dynamic code either, but it keeps its IL and its fields.</summary>
    public static bool IsInUse { get; } = !RuntimeFeature.IsDynamicCodeSupported && !KeepsIl();

    /// <param name="feature">The subject of a sentence, such as "A live filter".</param>
    /// <param name="otherwise">A sentence that gives another way out, if there is one.</param>
    public static void Refuse(string feature, string otherwise = "")
    {
        if (IsInUse)
            throw new PlatformNotSupportedException(
                $"{feature} is not supported under native AOT. Publish with PublishAot=false. {otherwise}".TrimEnd()
            );
    }

    private static bool KeepsIl()
    {
        try
        {
            return typeof(NativeAot).GetMethod(nameof(Refuse))?.GetMethodBody() is not null;
        }
        catch (Exception failure) when (failure is NotSupportedException or InvalidOperationException)
        {
            return false;
        }
    }
}
