namespace Probabilistic.Modelling;

/// <summary>
/// Where a draw's value arrives. An <c>out</c> variable is set before the checkpoint is yielded, so it holds this.
/// A slot is filled once and never changes afterwards, so particles can share filled slots.
/// </summary>
internal sealed class Slot(Site site)
{
    // A NaN that no arithmetic makes. With a flag of its own, a slot would be a fifth larger.
    private const long Unfilled = 0x7ff8_0000_0510_7000;

    private Real content = BitConverter.Int64BitsToDouble(Unfilled);

    public Site Site { get; } = site;

    public bool IsFilled
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => BitConverter.DoubleToInt64Bits(content.Plain) != Unfilled;
    }

    public Real Content
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => IsFilled ? content : throw ReadEarly();
    }

    public void Fill(Real value) => content = IsFilled ? throw FilledTwice() : value.Resolved;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Fill(double value) => content = IsFilled ? throw FilledTwice() : value;

    private ModelException FilledTwice() =>
        new(
            $"{Site} was given a value twice. Make a new checkpoint for each draw, in an iterator "
                + "method, and yield it once."
        );

    private ModelException ReadEarly() =>
        new(
            $"{Site} was read before it had a value. "
                + "Write `yield return` before its Sample(…) or Parameter(…), and use the variable "
                + "only after that line."
        );
}
