using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic;

/// <summary>
/// A function that is known at some points: an input over time, or a curve such as a pump's. It can be read at a place
/// that depends on parameters or draws, and its values may be parameters. It copies what it is given.
/// </summary>
/// <remarks>
/// A table whose values are parameters, read at a place that is a parameter or a draw, costs a comparison for each
/// point.
/// </remarks>
public sealed class LookupTable : IImmutable
{
    private readonly Knots knots;
    private readonly IndexedValues[] coefficients;
    private readonly Beyond beyond;

    private LookupTable(Knots knots, IndexedValues[] coefficients, Beyond beyond)
    {
        this.knots = knots;
        this.coefficients = coefficients;
        this.beyond = beyond;
    }

    private enum Beyond
    {
        Fails,
        Clamps,
        Repeats,
    }

    /// <summary>
    /// Each value holds from its point until the next. One more point than values gives the end of the last.
    /// </summary>
    public static LookupTable Held(IReadOnlyList<double> points, IReadOnlyList<Real> values)
    {
        var knots = new Knots(points, nameof(points));
        var all = Matched(knots, values?.Count == knots.Count - 1 ? [.. values, values[^1]] : values);
        return Of(knots, [.. all.Select(value => new[] { value })]);
    }

    /// <inheritdoc cref="Held(IReadOnlyList{double}, IReadOnlyList{Real})"/>
    public static LookupTable Held(IReadOnlyList<double> points, IReadOnlyList<double> values) =>
        Held(points, Measured(values));

    /// <summary>Straight lines between the points.</summary>
    public static LookupTable Linear(IReadOnlyList<double> points, IReadOnlyList<Real> values)
    {
        var knots = new Knots(points, nameof(points));
        return Of(knots, Polynomials.Linear(knots, Matched(knots, values)));
    }

    /// <inheritdoc cref="Linear(IReadOnlyList{double}, IReadOnlyList{Real})"/>
    public static LookupTable Linear(IReadOnlyList<double> points, IReadOnlyList<double> values) =>
        Linear(points, Measured(values));

    /// <summary>The natural cubic spline through the points. Beside a sharp change it can overshoot them.</summary>
    public static LookupTable Smooth(IReadOnlyList<double> points, IReadOnlyList<Real> values)
    {
        var knots = new Knots(points, nameof(points));
        return Of(knots, Polynomials.Smooth(knots, Matched(knots, values)));
    }

    /// <inheritdoc cref="Smooth(IReadOnlyList{double}, IReadOnlyList{Real})"/>
    public static LookupTable Smooth(IReadOnlyList<double> points, IReadOnlyList<double> values) =>
        Smooth(points, Measured(values));

    /// <summary>
    /// A cubic B-spline that repeats, as seasons do. Of n coefficients, the k-th weighs most at k × period / n. The
    /// curve stays within their range, and has their mean.
    /// </summary>
    public static LookupTable PeriodicSpline(double period, IReadOnlyList<Real> coefficients)
    {
        ArgumentNullException.ThrowIfNull(coefficients);
        var width =
            Mistakes.Positive(period, nameof(period)) / Mistakes.AtLeast(coefficients.Count, 1, nameof(coefficients));
        double[] points = [.. coefficients.Select((_, point) => point * width), period];
        return Of(new Knots(points, nameof(period)), Polynomials.Periodic([.. coefficients], width), Beyond.Repeats);
    }

    /// <inheritdoc cref="PeriodicSpline(double, IReadOnlyList{Real})"/>
    public static LookupTable PeriodicSpline(double period, IReadOnlyList<double> coefficients) =>
        PeriodicSpline(period, Measured(coefficients));

    /// <summary>The same table, but beyond its ends it has the values at the ends.</summary>
    public LookupTable Clamped() => beyond == Beyond.Fails ? new(knots, coefficients, Beyond.Clamps) : this;

    /// <summary>The value at a known place. Outside the range it throws a <see cref="ModelException"/>.</summary>
    public Real At(double place)
    {
        if (beyond == Beyond.Fails)
            knots.RequireInside(place);
        if (beyond != Beyond.Repeats)
            TableWatch.Hear(knots, place);
        return At((Real)place);
    }

    /// <summary>
    /// The value at a place that may depend on parameters or draws. Outside the range it is NaN, which is an error
    /// wherever a living particle uses it.
    /// </summary>
    public Real At(Real place)
    {
        if (beyond == Beyond.Repeats)
            place -= knots.Last * Floor(place / knots.Last);
        var (point, offset) = knots.Locate(place, clamps: beyond != Beyond.Fails);
        var value = coefficients[^1].At(point);
        for (var power = coefficients.Length - 2; power >= 0; power--)
            value = coefficients[power].At(point) + offset * value;
        return value;
    }

    internal static Real[] Measured(IReadOnlyList<double> values)
    {
        ArgumentNullException.ThrowIfNull(values);
        foreach (var (index, value) in values.Index())
            if (!double.IsFinite(value))
                throw new ArgumentException(
                    Invariant($"Value {index} of the table is {value}. Fill it in, or leave it out with its point."),
                    nameof(values)
                );
        return [.. values.Select(value => (Real)value)];
    }

    private static LookupTable Of(Knots knots, Real[][] pieces, Beyond beyond = Beyond.Fails) =>
        new(
            knots,
            [.. pieces[0].Select((_, power) => new IndexedValues(pieces.Select(piece => piece[power])))],
            beyond
        );

    private static Real[] Matched(Knots knots, IReadOnlyList<Real>? values)
    {
        ArgumentNullException.ThrowIfNull(values);
        return values.Count == knots.Count
            ? [.. values]
            : throw new ArgumentException(
                Invariant(
                    $"The table has {knots.Count} points and {values.Count} values. Give a value for each point."
                ),
                nameof(values)
            );
    }
}
