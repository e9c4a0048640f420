namespace Probabilistic;

/// <summary>
/// Where a draw's value arrives. An <c>out</c> variable is set before the checkpoint is yielded, so it holds this.
/// A slot is filled once and never changes afterwards, so particles can share filled slots.
/// </summary>
internal sealed class Slot(Site site)
{
    private Real content;

    public Site Site { get; } = site;

    public bool IsFilled { get; private set; }

    public Real Content
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => IsFilled ? content : throw Unfilled();
    }

    public void Fill(Real value)
    {
        if (IsFilled)
            throw new ModelException($"{Site} was given a value twice. Make a new checkpoint for each draw, in an iterator method, and yield it once.");
        content = value.Resolved;
        IsFilled = true;
    }

    private ModelException Unfilled() =>
        new($"{Site} was read before it had a value. Write `yield return` before its Sample(…) or Parameter(…), and use the variable only after that line.");
}
