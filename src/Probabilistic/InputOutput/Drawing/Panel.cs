namespace Probabilistic.InputOutput;

/// <summary>
/// One pair of axes and the numbers on it, before anything is drawn. Later marks lie over earlier ones.
/// </summary>
internal sealed record Panel(Axis X, Axis Y, IReadOnlyList<Mark> Marks);

/// <summary>An axis covers all that its panel's marks hold.</summary>
internal sealed record Axis(string Label, AxisKind Kind = AxisKind.Linear)
{
    // With half the values nearer to 0 than this share of the greatest, a linear axis shows the greatest few and
    // nothing else.
    private const double Crowded = 0.02;

    /// <summary>Values that the axis covers besides. Panels that give the same ones line up.</summary>
    public double[] Covers { get; init; } = [];

    /// <summary>
    /// For an axis that counts observations from 0, how many there are.
    /// <see cref="Plot.WithTimes(IEnumerable{double}, string)"/> relabels those.
    /// </summary>
    public int? Ticks { get; init; }

    /// <summary>An axis that counts so many observations.</summary>
    public static Axis Clock(int ticks, string label = "observation") => new(label, AxisKind.Whole) { Ticks = ticks };

    /// <summary>A log axis if the values are positive and would crowd at the foot of a linear one.</summary>
    public static Axis For(string label, IReadOnlyList<double> values)
    {
        var (least, most) = Scale.Extent(values);
        var isCrowded = least > 0 && 2 * values.Count(value => value < Crowded * most) > values.Count;
        return new(label, isCrowded ? AxisKind.Log : AxisKind.Linear);
    }
}

/// <summary>A date is in days, as OxyPlot counts them.</summary>
internal enum AxisKind
{
    Linear,
    Whole,
    Log,
    Date,
}

/// <summary>Something to draw. NaN leaves a gap. Marks with a label have an entry in the legend.</summary>
internal abstract record Mark(IReadOnlyList<double> X, IReadOnlyList<double> Y)
{
    public string? Label { get; init; }

    public string Ink { get; init; } = Inks.Estimate;

    public double Opacity { get; init; } = 1;

    public virtual IEnumerable<double> Heights => Y;

    /// <summary>Joins the points, whose X must not decrease.</summary>
    public sealed record Line(IReadOnlyList<double> X, IReadOnlyList<double> Y, double Width = 1.6) : Mark(X, Y);

    public sealed record Dots(IReadOnlyList<double> X, IReadOnlyList<double> Y) : Mark(X, Y);

    /// <summary>Fills from <paramref name="Y"/> up to <paramref name="Top"/>. X must not decrease.</summary>
    public sealed record Band(IReadOnlyList<double> X, IReadOnlyList<double> Y, IReadOnlyList<double> Top) : Mark(X, Y)
    {
        public override IEnumerable<double> Heights => Y.Concat(Top);
    }

    /// <summary>A histogram: <paramref name="X"/> holds the edges, one more than there are bars.</summary>
    public sealed record Bars(IReadOnlyList<double> X, IReadOnlyList<double> Y) : Mark(X, Y)
    {
        public override IEnumerable<double> Heights => Y.Append(0);
    }

    /// <summary>Dashed lines right across the panel: upright at each X, and level at each Y.</summary>
    public sealed record Rules(IReadOnlyList<double> X, IReadOnlyList<double> Y) : Mark(X, Y);

    public static double[] Counting(int count, int from = 0) =>
        [.. Enumerable.Range(from, count).Select(index => (double)index)];
}

/// <summary>Middle tones, which show on white and on black, and which differ for colour-blind readers too.</summary>
internal static class Inks
{
    public const string Estimate = "#2b7bba";
    public const string Accent = "#e07b00";
    public const string Faint = "#8c8c8c";
    public const string Text = "currentColor";

    public static IReadOnlyList<string> Chains { get; } =
    [Estimate, Accent, "#1b9e77", "#cc5fa0", "#8a6fd1", "#a39b1f", "#45b5d8", "#c9483b"];
}
