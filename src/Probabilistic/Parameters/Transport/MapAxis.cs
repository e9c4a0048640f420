namespace Probabilistic.Parameters;

/// <summary>
/// A standardised view of one coordinate. A standard value u lies at Center + Scale × u × √(1 + tail × u²) after the
/// link, so a tail above 0 makes an exponential one normal. Those are what logs and logits give wherever a prior
/// reaches its bound.
/// </summary>
internal sealed record MapAxis(
    int Coordinate,
    Link Link,
    double Center,
    double Scale,
    double LowerTail = 0,
    double UpperTail = 0
)
{
    /// <summary>The range of standard values within which a map may bend.</summary>
    public double Least { get; init; }

    /// <inheritdoc cref="Least"/>
    public double Most { get; init; }

    public static MapAxis Plain(WeightedSample sample, int coordinate) => Linked(sample, coordinate, Link.Identity);

    public static MapAxis Linked(WeightedSample sample, int coordinate, Link link)
    {
        var linked = sample.On([new MapAxis(coordinate, link, Center: 0, Scale: 1)]);
        return new MapAxis(coordinate, link, linked.Mean(0), linked.Sd(0)).Spanning(sample);
    }

    /// <summary>Matches the quantiles of a normal at two-thirds of an sd, and at two.</summary>
    public static MapAxis Normalising(WeightedSample sample, int coordinate)
    {
        const double QuartileSds = 0.6745;
        const double OuterSds = 2;
        const double MostTail = 1;
        var quantiles = sample.Quantiles(coordinate, [0.02275, 0.25, 0.5, 0.75, 0.97725]);
        var scale = (quantiles[3] - quantiles[1]) / (2 * QuartileSds);
        if (!(scale > 0.05 * sample.Sd(coordinate)))
            return Plain(sample, coordinate);
        double Tail(double outer) =>
            Math.Clamp(
                (Math.Pow((outer - quantiles[2]) / (OuterSds * scale), 2) - 1) / (OuterSds * OuterSds),
                0,
                MostTail
            );
        return new MapAxis(
            coordinate,
            Link.Identity,
            quantiles[2],
            scale,
            Tail(quantiles[0]),
            Tail(quantiles[4])
        ).Spanning(sample);
    }

    public double Clamp(double standard) => Math.Clamp(standard, Least, Most);

    public double ToStandard(double unconstrained)
    {
        var scaled = (Link.Apply(unconstrained) - Center) / Scale;
        var tail = TailAt(scaled);
        return tail == 0 ? scaled : scaled * Math.Sqrt(2 / (1 + Math.Sqrt(1 + 4 * tail * scaled * scaled)));
    }

    public double FromStandard(double standard) =>
        Link.Invert(Center + Scale * standard * Math.Sqrt(1 + TailAt(standard) * standard * standard));

    /// <summary>The log of the derivative of <see cref="ToStandard"/>, times <see cref="Scale"/>.</summary>
    public double LogSlope(double unconstrained, double standard)
    {
        var square = TailAt(standard) * standard * standard;
        return Link.LogSlope(unconstrained) - (square == 0 ? 0 : Math.Log((1 + 2 * square) / Math.Sqrt(1 + square)));
    }

    private double TailAt(double side) => side < 0 ? LowerTail : UpperTail;

    private MapAxis Spanning(WeightedSample sample) =>
        this with
        {
            Least = ToStandard(sample.Columns[Coordinate].Min()) - 1,
            Most = ToStandard(sample.Columns[Coordinate].Max()) + 1,
        };
}
