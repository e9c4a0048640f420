namespace Probabilistic.Modelling;

/// <summary>
/// Notes the changes to caches that all copies of a model share. A recording that is thrown away undoes them, or a
/// cache would hand its values to the next.
/// </summary>
internal sealed class CacheJournal
{
    private readonly Stack<Action> undoings = [];

    /// <summary>That of the recording which is under way on this thread, if it keeps one.</summary>
    [field: ThreadStatic]
    public static CacheJournal? Current { get; set; }

    public void Note(Action undoing) => undoings.Push(undoing);

    /// <summary>Makes the changes so far final.</summary>
    public void Clear() => undoings.Clear();

    public void Undo()
    {
        while (undoings.TryPop(out var undoing))
            undoing();
    }
}
