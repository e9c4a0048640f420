namespace Probabilistic.Modelling;

/// <summary>
/// The polynomial that follows each point of a table, in the distance from that point, lowest power first. The last
/// point has one too, so that it can be read.
/// </summary>
internal static class Polynomials
{
    public static Real[][] Linear(Knots knots, Real[] values) =>
        [.. values.Select((value, point) => new[] { value, Chord(knots, values, Math.Min(point, knots.Count - 2)) })];

    /// <summary>The natural cubic spline.</summary>
    public static Real[][] Smooth(Knots knots, Real[] values)
    {
        var bends = SecondDerivatives(knots, values);
        var pieces = new Real[knots.Count][];
        for (var point = 0; point < knots.Count - 1; point++)
        {
            var width = knots[point + 1] - knots[point];
            var slope = Chord(knots, values, point) - width * (2 * bends[point] + bends[point + 1]) / 6;
            pieces[point] = [values[point], slope, bends[point] / 2, (bends[point + 1] - bends[point]) / (6 * width)];
        }

        var last = knots.Count - 2;
        var lastSlope = Chord(knots, values, last) + (knots[last + 1] - knots[last]) * bends[last] / 6;
        pieces[^1] = [values[^1], lastSlope, 0, 0];
        return pieces;
    }

    /// <summary>
    /// A uniform cubic B-spline, in which coefficient k peaks at point k, and the last point is the first.
    /// </summary>
    public static Real[][] Periodic(Real[] coefficients, double width)
    {
        Real At(int index) => coefficients[(index + coefficients.Length) % coefficients.Length];
        Real[] Piece(int point)
        {
            var (before, own, next, after) = (At(point - 1), At(point), At(point + 1), At(point + 2));
            return
            [
                (before + 4 * own + next) / 6,
                (next - before) / (2 * width),
                (before - 2 * own + next) / (2 * width * width),
                (after - before + 3 * (own - next)) / (6 * width * width * width),
            ];
        }

        return [.. Enumerable.Range(0, coefficients.Length + 1).Select(Piece)];
    }

    private static Real Chord(Knots knots, Real[] values, int point) =>
        (values[point + 1] - values[point]) / (knots[point + 1] - knots[point]);

    /// <summary>
    /// The tridiagonal system, by elimination. MathNet's spline cannot take values that are parameters.
    /// </summary>
    private static Real[] SecondDerivatives(Knots knots, Real[] values)
    {
        var ratios = new double[knots.Count];
        var bends = new Real[knots.Count];
        for (var point = 1; point < knots.Count - 1; point++)
        {
            var before = knots[point] - knots[point - 1];
            var after = knots[point + 1] - knots[point];
            var pivot = 2 * (before + after) - before * ratios[point - 1];
            var turn = 6 * (Chord(knots, values, point) - Chord(knots, values, point - 1));
            ratios[point] = after / pivot;
            bends[point] = (turn - before * bends[point - 1]) / pivot;
        }

        for (var point = knots.Count - 2; point > 0; point--)
            bends[point] -= ratios[point] * bends[point + 1];
        return bends;
    }
}
