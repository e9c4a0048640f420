using System.Runtime.InteropServices;

namespace Probabilistic.Modelling;

/// <summary>
/// A function that reads an array, and is constant between its jumps. Two with the same contents are one function in a
/// recording, so that steps keep one shape even if each makes its table anew.
/// </summary>
internal abstract class ArrayFunction : IImmutable
{
    private readonly Func<double, double> function;

    [NonSerialized]
    private int hash;

    // The latest other that was found equal, which spares a long table a comparison at every step.
    [NonSerialized]
    private WeakReference<ArrayFunction>? twin;

    /// <param name="numbers">They must not change afterwards.</param>
    protected ArrayFunction(double[] numbers)
    {
        Numbers = numbers;
        function = Evaluate;
    }

    public ReadOnlySpan<double> Contents => Numbers;

    protected double[] Numbers { get; }

    public override bool Equals(object? obj)
    {
        if (obj is not ArrayFunction other || other.GetType() != GetType())
            return false;
        if (
            ReferenceEquals(this, other)
            || (twin is { } known && known.TryGetTarget(out var same) && ReferenceEquals(same, other))
        )
            return true;
        if (!Numbers.AsSpan().SequenceEqual(other.Numbers))
            return false;
        twin = new(other);
        return true;
    }

    public override int GetHashCode()
    {
        if (hash == 0)
        {
            var contents = new HashCode();
            contents.AddBytes(MemoryMarshal.AsBytes(Numbers.AsSpan()));
            hash = contents.ToHashCode();
        }

        return hash;
    }

    protected Real Apply(Real argument) => Real.Apply(function, argument);

    protected abstract double Evaluate(double argument);
}
