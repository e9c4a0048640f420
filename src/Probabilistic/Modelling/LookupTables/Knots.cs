using Probabilistic.Numerics;

namespace Probabilistic.Modelling;

/// <summary>The rising points along one axis of a table, and the search for the interval that holds a value.</summary>
internal sealed class Knots : ArrayFunction
{
    // A time that should equal a point may fall short in its last bits. The stages of an equation keep further off.
    private const double Rounding = 4e-16;

    // As a share of the range: what summing many steps may put a time beyond its end.
    private const double Overrun = 1e-9;

    private readonly IndexedValues starts;
    private readonly double slack;
    private readonly double outside;

    public Knots(IReadOnlyList<double> points, string name)
        : base(Checked(points, name))
    {
        starts = new IndexedValues(Numbers.Select(point => (Real)point));
        slack = Overrun * (Last - First) + Rounding * Math.Max(Math.Abs(First), Math.Abs(Last));
        outside = MarkedNaN.ForAWhile($"A table was read outside {Range}. {Cure}");
    }

    public double First => Numbers[0];

    public double Last => Numbers[^1];

    public int Count => Numbers.Length;

    private static string Cure => "Extend the table, or use its Clamped() form, which holds the values at the ends.";

    private string Range => Invariant($"its range, {First:G12} to {Last:G12}");

    public double this[int point] => Numbers[point];

    /// <summary>The last point at or before a value, and how far beyond that it lies. NaN outside the range.</summary>
    public (Real Point, Real Offset) Locate(Real value, bool clamps)
    {
        var inside = clamps ? Clamp(value, First, Last) : value;

        // The floor changes nothing, but tells derivatives that this is a staircase.
        var point = Floor(Apply(inside));
        return (point, -(starts.At(point) - inside));
    }

    public double PointAt(double value) => Evaluate(value);

    /// <summary>The values that have a point for the last one at or before them.</summary>
    public Interval SpanOf(int point) =>
        new(point == 0 ? First - slack : Numbers[point], point == Count - 1 ? Last + slack : Numbers[point + 1]);

    public void RequireInside(double value)
    {
        if (!IsInside(value))
            throw new ModelException(
                Invariant($"The table at {Site.OfCaller()} is read at {value:G12}, outside {Range}. {Cure}")
            );
    }

    protected override double Evaluate(double argument)
    {
        if (!IsInside(argument))
            return double.IsNaN(argument) ? argument : outside;
        var value = argument + Rounding * Math.Abs(argument);

        // Most tables are evenly spaced, and need no search.
        var guess = (int)Math.Clamp((value - First) / (Last - First) * (Count - 1), 0, Count - 2);
        if (Numbers[guess] <= value && value < Numbers[guess + 1])
            return guess;
        var found = Array.BinarySearch(Numbers, value);
        return found >= 0 ? found : Math.Max(~found - 1, 0);
    }

    private static double[] Checked(IReadOnlyList<double> points, string name)
    {
        ArgumentNullException.ThrowIfNull(points, name);
        if (points.Count < 2)
            throw new ArgumentException(Invariant($"A table needs at least 2 points, and has {points.Count}."), name);
        for (var index = 0; index < points.Count; index++)
            if (!double.IsFinite(points[index]) || (index > 0 && points[index] <= points[index - 1]))
                throw new ArgumentException(
                    Invariant($"Point {index} of the table is {points[index]}. ")
                        + "The points must be finite, and each greater than the one before.",
                    name
                );
        return [.. points];
    }

    private bool IsInside(double value) => value >= First - slack && value <= Last + slack;
}
