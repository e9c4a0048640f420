namespace Probabilistic.Transport;

/// <summary>
/// How a map standardises one coordinate. A standard value u lies at Center + Scale × u × √(1 + tail × u²), so a tail
/// above 0 makes an exponential one normal. Those are what logs and logits give wherever a prior reaches its bound.
/// </summary>
internal sealed record Axis(double Center, double Scale, double LowerTail, double UpperTail)
{
    /// <summary>The range of standard values within which a map may bend.</summary>
    public double Least { get; init; }

    /// <inheritdoc cref="Least"/>
    public double Most { get; init; }

    public static Axis Plain(WeightedSample sample, int coordinate) =>
        new Axis(sample.Mean(coordinate), sample.Sd(coordinate), 0, 0).Spanning(sample.Columns[coordinate]);

    /// <summary>Matches the quantiles of a normal at two-thirds of an sd, and at two.</summary>
    public static Axis Normalising(WeightedSample sample, int coordinate)
    {
        const double QuartileSds = 0.6745;
        const double OuterSds = 2;
        const double MostTail = 1;
        var quantiles = sample.Quantiles(coordinate, [0.02275, 0.25, 0.5, 0.75, 0.97725]);
        var scale = (quantiles[3] - quantiles[1]) / (2 * QuartileSds);
        if (!(scale > 0.05 * sample.Sd(coordinate)))
            return Plain(sample, coordinate);
        double Tail(double outer) =>
            Math.Clamp((Math.Pow((outer - quantiles[2]) / (OuterSds * scale), 2) - 1) / (OuterSds * OuterSds), 0, MostTail);
        return new Axis(quantiles[2], scale, Tail(quantiles[0]), Tail(quantiles[4])).Spanning(sample.Columns[coordinate]);
    }

    public double Clamp(double standard) => Math.Clamp(standard, Least, Most);

    public double ToStandard(double value)
    {
        var scaled = (value - Center) / Scale;
        var tail = TailAt(scaled);
        return tail == 0 ? scaled : scaled * Math.Sqrt(2 / (1 + Math.Sqrt(1 + 4 * tail * scaled * scaled)));
    }

    public double FromStandard(double standard) => Center + Scale * standard * Math.Sqrt(1 + TailAt(standard) * standard * standard);

    /// <summary>The derivative of <see cref="FromStandard"/>, over <see cref="Scale"/>.</summary>
    public double Stretch(double standard)
    {
        var square = TailAt(standard) * standard * standard;
        return square == 0 ? 1 : (1 + 2 * square) / Math.Sqrt(1 + square);
    }

    private double TailAt(double side) => side < 0 ? LowerTail : UpperTail;

    private Axis Spanning(double[] values) => this with { Least = ToStandard(values.Min()) - 1, Most = ToStandard(values.Max()) + 1 };
}
