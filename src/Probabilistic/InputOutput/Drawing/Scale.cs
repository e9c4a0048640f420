using System.Globalization;
using OxyPlot;
using OxyPlot.Axes;

namespace Probabilistic.InputOutput;

/// <summary>The range of an axis. OxyPlot chooses the ticks within it.</summary>
internal sealed class Scale
{
    // Leaves room to take differences and add margins.
    private const double Largest = 1e300;
    private const double DaysIn400Years = 146_097;

    private readonly AxisKind kind;
    private readonly double from;
    private readonly double to;
    private readonly double offset;

    /// <param name="axis">The axis.</param>
    /// <param name="values">What it must cover.</param>
    /// <param name="margin">The share of the range to add at each end.</param>
    /// <param name="standsOnZero">Whether an end at 0 gets no margin.</param>
    public Scale(Axis axis, IEnumerable<double> values, double margin, bool standsOnZero = false)
    {
        kind = axis.Kind;
        var (least, most) = Extent(values.Concat(axis.Covers).Where(CanShow).Select(Position));
        if (!(least <= most))
        {
            least = 0;
            most = 1;
        }
        if (most - least <= Math.Max(1e-13 * Math.Abs(most), 1 / Largest))
        {
            var room = kind != AxisKind.Linear || Math.Abs(most) < 1e3 / Largest ? 1 : 0.1 * Math.Abs(most);
            least -= room;
            most += room;
        }

        from = standsOnZero && least == 0 ? 0 : least - margin * (most - least);
        to = most + margin * (most - least);

        if (kind == AxisKind.Log)
        {
            from = Math.Max(from, -307);
            to = Math.Clamp(to, -306, 305);
        }
        if (kind == AxisKind.Date)
        {
            from = Math.Max(from, DateTimeAxis.ToDouble(DateTime.MinValue));
            to = Math.Min(to, DateTimeAxis.ToDouble(DateTime.MaxValue));
        }

        // OxyPlot finds no ticks at the very start of the calendar, which repeats after 400 years.
        if (kind == AxisKind.Date && to < 0)
            offset = -DaysIn400Years;

        // Labels that differ only in their last digits are long and hard to read, so what they share moves to the
        // axis's label.
        var unit = Math.Pow(10, Math.Ceiling(Math.Log10(to - from)) + 1);
        if (kind == AxisKind.Linear && Math.Abs(from) > 1e5 * (to - from))
            offset = Math.Round(from / unit) * unit;
        Label =
            kind == AxisKind.Log ? $"{axis.Label} (log scale)"
            : offset == 0 || kind == AxisKind.Date ? axis.Label
            : Invariant($"{axis.Label} {(offset > 0 ? '−' : '+')} {Math.Abs(offset):G15}");
    }

    public string Label { get; }

    public static bool CanShow(double value) => Math.Abs(value) <= Largest;

    /// <summary>Of the values that can be shown. Without any, the least is +∞ and the most −∞.</summary>
    public static (double Least, double Most) Extent(IEnumerable<double> values)
    {
        double least = double.PositiveInfinity;
        double most = double.NegativeInfinity;
        foreach (var value in values)
            if (CanShow(value))
            {
                least = Math.Min(least, value);
                most = Math.Max(most, value);
            }
        return (least, most);
    }

    /// <summary>How far along the axis a value lies, from 0 to 1. An infinite one lies at an end.</summary>
    public double Share(double value) => Math.Clamp((Position(value) - from) / (to - from), 0, 1);

    /// <summary>The value at a share of the axis.</summary>
    public double At(double share)
    {
        var position = from + share * (to - from);
        return kind == AxisKind.Log ? Math.Pow(10, position) : position;
    }

    /// <summary>A value as OxyPlot's axis takes it. An infinite one lies at an end.</summary>
    public double Shown(double value) => Math.Clamp(value, At(0), At(1)) - offset;

    /// <param name="position">The side of the panel.</param>
    /// <param name="length">In pixels.</param>
    /// <param name="overhang">How far a tick's label may reach past an end, or null for an axis without labels.</param>
    public OxyPlot.Axes.Axis ToAxis(AxisPosition position, double length, double? overhang)
    {
        OxyPlot.Axes.Axis axis = kind switch
        {
            AxisKind.Log => new LogarithmicAxis(),
            AxisKind.Date => new DateTimeAxis(),
            _ => new LinearAxis(),
        };
        axis.Position = position;
        axis.Minimum = Shown(At(0));
        axis.Maximum = Shown(At(1));
        axis.MinimumMajorStep = kind == AxisKind.Whole ? 1 : 0;
        axis.FontSize = Lettering.Small;
        axis.TitleFontSize = Lettering.Label;
        axis.MajorTickSize = 4;
        axis.MinorTickSize = 0;
        axis.AxisTickToLabelDistance = 2;
        axis.AxisTitleDistance = 6;
        axis.AxislineStyle = LineStyle.Solid;
        axis.AxislineColor = Canvas.Colour(Inks.Text, 0.6);
        axis.TicklineColor = Canvas.Colour(Inks.Text, 0.6);
        if (overhang is not null)
        {
            axis.Title = Canvas.Fitted(Label, length, 2);
            axis.ToolTip = axis.Title == Label ? null : Label;
        }

        axis.LabelFormatter = value =>
            overhang is { } reach && Labelled(axis, length, reach).Contains(value) ? Text(value) : "";

        if (position == AxisPosition.Left)
        {
            axis.IntervalLength = length > 200 ? 30 : 20;
            axis.MajorGridlineStyle = LineStyle.Solid;
            axis.MajorGridlineColor = Canvas.Colour(Inks.Text, 0.1);
        }
        else
        {
            axis.IntervalLength = WidestLabel(axis) + (length > 400 ? 25 : 6);
        }
        return axis;
    }

    private double Position(double value) => kind == AxisKind.Log ? Math.Log10(value) : value;

    private double Width(double value) => Lettering.Width(Text(value), Lettering.Small);

    private double WidestLabel(OxyPlot.Axes.Axis axis) =>
        kind switch
        {
            AxisKind.Date => Width(from - offset),
            AxisKind.Log => Math.Max(Width(Math.Pow(10, Math.Floor(from))), Width(Math.Pow(10, Math.Floor(to)))),
            _ => AxisUtilities
                .CreateTickValues(axis.Minimum, axis.Maximum, Math.Pow(10, Math.Floor(Math.Log10((to - from) / 2))))
                .Max(Width),
        };

    /// <summary>
    /// The ticks whose labels have room. OxyPlot spaces ticks without measuring their labels, and knows of no
    /// neighbouring panel.
    /// </summary>
    private IEnumerable<double> Labelled(OxyPlot.Axes.Axis axis, double length, double overhang)
    {
        axis.GetTickValues(out var ticks, out _, out _);
        var taken = -overhang;
        foreach (var tick in ticks)
        {
            var middle = length * Share(tick + offset);
            var half = (axis.IsVertical() ? Lettering.Small : Width(tick)) / 2;
            if (middle - half < taken || middle + half > length + overhang)
                continue;
            taken = middle + half + 4;
            yield return tick;
        }
    }

    /// <summary>Dates are written year first, which reads the same in every country.</summary>
    private string Text(double value)
    {
        if (kind == AxisKind.Date)
            return DateTimeAxis
                .ToDateTime(value + offset, DateTimeAxis.DefaultPrecision)
                .ToString(
                    (to - from) switch
                    {
                        > 4000 => "yyyy",
                        > 400 => "yyyy-MM",
                        > 7 => "yyyy-MM-dd",
                        > 0.01 => "yyyy-MM-dd HH:mm",
                        _ => "HH:mm:ss.FFF",
                    },
                    CultureInfo.InvariantCulture
                );
        var size = kind == AxisKind.Log ? value : Math.Max(Math.Abs(from - offset), Math.Abs(to - offset));
        return value == 0
            ? "0"
            : value
                .ToString(size is >= 1e-3 and < 1e7 ? "0.##########" : "0.#######e0", CultureInfo.InvariantCulture)
                .Replace('-', '−');
    }
}
