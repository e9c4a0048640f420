using System.Globalization;

namespace Probabilistic;

/// <summary>The range of an axis, and its ticks.</summary>
internal sealed class Scale
{
    // Leaves room to take differences and add margins.
    private const double Largest = 1e300;

    private readonly AxisKind kind;
    private readonly double from, to, offset;

    /// <param name="axis">The axis.</param>
    /// <param name="values">What it must cover.</param>
    /// <param name="margin">The share of the range to add at each end.</param>
    /// <param name="standsOnZero">Whether an end at 0 gets no margin.</param>
    public Scale(Axis axis, IEnumerable<double> values, double margin, bool standsOnZero = false)
    {
        kind = axis.Kind;
        var (least, most) = Extent(values.Concat(axis.Covers).Where(CanShow).Select(Position));
        if (!(least <= most)) (least, most) = (0, 1);
        if (most - least <= Math.Max(1e-13 * Math.Abs(most), 1 / Largest))
        {
            var room = kind != AxisKind.Linear || Math.Abs(most) < 1e3 / Largest ? 1 : 0.1 * Math.Abs(most);
            (least, most) = (least - room, most + room);
        }

        (from, to) = (standsOnZero && least == 0 ? 0 : least - margin * (most - least), most + margin * (most - least));

        // Labels that differ only in their last digits are long and hard to read, so what they share moves to the axis's label.
        var unit = Math.Pow(10, Math.Ceiling(Math.Log10(to - from)) + 1);
        if (kind == AxisKind.Linear && Math.Abs(from) > 1e5 * (to - from)) offset = Math.Round(from / unit) * unit;
        Label = kind == AxisKind.Log ? $"{axis.Label} (log scale)" : offset == 0 ? axis.Label : Invariant($"{axis.Label} {(offset > 0 ? '−' : '+')} {Math.Abs(offset):G15}");
    }

    public string Label { get; }

    public static bool CanShow(double value) => Math.Abs(value) <= Largest;

    /// <summary>Of the values that can be shown. Without any, the least is +∞ and the most −∞.</summary>
    public static (double Least, double Most) Extent(IEnumerable<double> values)
    {
        double least = double.PositiveInfinity, most = double.NegativeInfinity;
        foreach (var value in values)
            if (CanShow(value)) (least, most) = (Math.Min(least, value), Math.Max(most, value));
        return (least, most);
    }

    /// <summary>How far along the axis a value lies, from 0 to 1. An infinite one lies at an end.</summary>
    public double Share(double value) => Math.Clamp((Position(value) - from) / (to - from), 0, 1);

    /// <summary>As many round values as have room, given the pixels that a label takes with its gap.</summary>
    public (double Value, string Label)[] Ticks(double length, Func<string, double> room)
    {
        (double Value, string Label)[] chosen = [];
        foreach (var candidate in Candidates())
        {
            (double Value, string Label)[] ticks = [.. candidate.Where(tick => Position(tick.Value) >= from && Position(tick.Value) <= to)];
            var gap = ticks.Length < 2 ? length : length * ticks.Zip(ticks[1..], (left, right) => Share(right.Value) - Share(left.Value)).Min();
            if (ticks.Length == 0) continue;
            var needed = ticks.Max(tick => room(tick.Label));

            // One tick gives no scale, so two are worth some crowding.
            if (chosen.Length > 0 && gap < (chosen.Length == 1 ? ticks.Max(tick => Lettering.Width(tick.Label, Lettering.Small)) + 3 : needed) && gap < needed) break;
            chosen = ticks;
        }

        return chosen;
    }

    private static string Text(double value, double step, double largest)
    {
        var decimals = Math.Max(0, -(int)Math.Floor(Math.Log10(step) + 1e-9));
        var digits = (int)Math.Floor(Math.Log10(largest) + 1e-9) - (int)Math.Floor(Math.Log10(step) + 1e-9);
        var format = largest is >= 1e-3 and < 1e7 ? Invariant($"F{decimals}") : $"0.{new string('#', Math.Max(digits, 1))}e0";
        return Math.Abs(value) < step / 2 ? "0" : value.ToString(format, CultureInfo.InvariantCulture).Replace('-', '−');
    }

    /// <summary>1, 2 and 5 times the powers of ten, from above <paramref name="span"/> to a fiftieth of it or less.</summary>
    private static IEnumerable<double> Steps(double span) =>
        from power in Enumerable.Range(0, 3) from factor in (double[])[5, 2, 1] select factor * Math.Pow(10, Math.Floor(Math.Log10(span)) - power);

    private double Position(double value) => kind == AxisKind.Log ? Math.Log10(value) : value;

    private IEnumerable<double> Multiples(double step) =>
        Enumerable.Range(0, (int)((to - from) / step) + 2).Select(index => (Math.Ceiling(from / step) + index) * step).Where(value => value <= to);

    /// <summary>Sets of ticks, from the coarsest.</summary>
    private IEnumerable<IEnumerable<(double Value, string Label)>> Candidates() => kind switch
    {
        AxisKind.Date => DateTicks.Candidates(from, to),
        AxisKind.Log => Steps(to - from).Where(step => step >= 1).Select(step => Multiples(step).Select(power => Math.Pow(10, power)))
            .Concat(to - from < 3 ? [Steps(Math.Pow(10, to)).Reverse()] : []).Select(values => values.Select(value => (value, Text(value, value, value)))),
        _ => Steps(to - from).Where(step => kind != AxisKind.Whole || step >= 1)
            .Select(step => Multiples(step).Select(value => (value, Text(value - offset, step, Math.Max(Math.Abs(from - offset), Math.Abs(to - offset)))))),
    };
}
