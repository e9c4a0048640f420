using Probabilistic.Modelling;

namespace Probabilistic;

public static partial class Dsl
{
    /// <summary>
    /// The entry at an index that was drawn, such as a regime's mean, without leaving columns. An index that is not one
    /// of the array's gives NaN, which is an error wherever a living particle uses it.
    /// </summary>
    public static Real At(this IReadOnlyList<Real> values, Real index)
    {
        ArgumentNullException.ThrowIfNull(values);
        return Indexed(values.Count, place => values[place], index);
    }

    /// <inheritdoc cref="At(IReadOnlyList{Real}, Real)"/>
    public static Real At(this IReadOnlyList<double> values, Real index)
    {
        ArgumentNullException.ThrowIfNull(values);
        return Indexed(values.Count, place => values[place], index);
    }

    /// <inheritdoc cref="At(IReadOnlyList{Real}, Real)"/>
    public static Real At(this IReadOnlyList<int> values, Real index)
    {
        ArgumentNullException.ThrowIfNull(values);
        return Indexed(values.Count, place => values[place], index);
    }

    private static Real Indexed(int count, Func<int, Real> valueAt, Real index)
    {
        var isInside = index >= 0 & index < count & Floor(index) == index;
        if (isInside.Indicator.Is(1))
            return valueAt((int)index.Value);
        if (count == 0)
            throw new ModelException($"The array at {Site.OfCaller()} has no entries.");

        // Each sentence is kept for good, so an array that grows with a stream must not make new ones without end.
        var last = count <= 1000 ? Invariant($"{count - 1}") : "its last";
        var outside = MarkedNaN.For(
            $"An array was read at an index that is not a whole number from 0 to {last}. "
                + "Keep the index in range with Clamp or Round."
        );
        var place = Floor(If(isInside, index, outside));
        return new IndexedValues(Enumerable.Range(0, count).Select(valueAt)).At(place);
    }
}
