using System.Globalization;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Probabilistic.InputOutput;

/// <summary>A panel as an OxyPlot model, with long series thinned.</summary>
internal sealed class Chart(Panel panel)
{
    public const int MostDots = 2500;

    // How far a label of the y axis may reach above or below its panel.
    private const double Overhang = 6;

    private readonly Scale across = new(panel.X, panel.Marks.SelectMany(mark => mark.X), 0.02);
    private readonly Scale up = new(
        panel.Y,
        panel.Marks.SelectMany(mark => mark.Heights),
        0.05,
        standsOnZero: panel.Marks.Any(mark => mark is Mark.Bars)
    );

    /// <summary>A model whose marks fill the place that it is drawn in, so that its axes lie outside.</summary>
    public static PlotModel Blank() =>
        new()
        {
            Culture = CultureInfo.InvariantCulture,
            Padding = new(0),
            PlotMargins = new(0),
            PlotAreaBorderThickness = new(0),
        };

    /// <summary>An empty series that stands for a mark in the legend.</summary>
    public static Series Key(Mark mark, double width)
    {
        Series key = mark switch
        {
            Mark.Line or Mark.Rules => Line(mark, [], 2),
            Mark.Dots => Dots(mark, [], 2.6),
            _ => new HistogramSeries { FillColor = Canvas.Colour(mark.Ink, mark.Opacity) },
        };
        key.Title = Canvas.Fitted(mark.Label!, width, 1);
        return key;
    }

    /// <summary>The width that the y axis takes.</summary>
    public double Margin(double height)
    {
        var model = Blank();
        model.Axes.Add(up.ToAxis(AxisPosition.Left, height, Overhang));
        new Canvas().Draw(model, new OxyRect(0, 0, height, height));
        return Math.Ceiling(model.Axes[0].DesiredMargin.Left);
    }

    /// <param name="length">The panel's width.</param>
    /// <param name="height">Its height.</param>
    /// <param name="labelsUp">Whether the y axis has labels.</param>
    /// <param name="overhang">How far those of the x axis may reach past its ends, or null for none.</param>
    public PlotModel Model(double length, double height, bool labelsUp, double? overhang)
    {
        var model = Blank();
        model.Axes.Add(across.ToAxis(AxisPosition.Bottom, length, overhang));
        model.Axes.Add(up.ToAxis(AxisPosition.Left, height, labelsUp ? Overhang : null));
        foreach (var series in panel.Marks.SelectMany(mark => SeriesOf(mark, length)))
            model.Series.Add(series);
        return model;
    }

    private static LineSeries Line(Mark mark, DataPoint[] points, double width) =>
        new()
        {
            ItemsSource = points,
            Color = Canvas.Colour(mark.Ink, mark.Opacity),
            StrokeThickness = width,
            Dashes = mark is Mark.Rules ? [4, 2.5] : null,
            MinimumSegmentLength = 0.1,
        };

    private static ScatterSeries Dots(Mark mark, DataPoint[] points, double radius) =>
        new()
        {
            ItemsSource = points.Select(point => new ScatterPoint(point.X, point.Y)).ToArray(),
            MarkerType = MarkerType.Circle,
            MarkerSize = radius,
            MarkerFill = Canvas.Colour(mark.Ink, mark.Opacity),
        };

    /// <summary>Dots that are the smaller, the more of them share a panel of this length.</summary>
    private static ScatterSeries Scatter(Mark mark, DataPoint[] points, double length)
    {
        var radius =
            points.Length < 40 ? 2.6
            : points.Length < length / 2 ? 2
            : mark.Opacity < 0.5 && length > 250 ? 1.8
            : 1.1;
        return Dots(mark, points, radius);
    }

    private static IEnumerable<(double X, double Low, double High)> BarEdges(Mark bars) =>
        bars.Y.SelectMany((height, bar) => new[] { (bars.X[bar], 0.0, height), (bars.X[bar + 1], 0.0, height) });

    private AreaSeries Area(Mark mark, IEnumerable<(double X, double Low, double High)> edges)
    {
        var area = new AreaSeries
        {
            Fill = Canvas.Colour(mark.Ink, mark.Opacity),
            Color = OxyColors.Transparent,
            Color2 = OxyColors.Transparent,
            MinimumSegmentLength = 0.1,
        };
        area.Points.AddRange(edges.Select(edge => At(edge.X, edge.High)));
        area.Points2.AddRange(edges.Select(edge => At(edge.X, edge.Low)));
        return area;
    }

    private DataPoint At(double x, double y) => new(across.Shown(x), up.Shown(y));

    private IEnumerable<Series> SeriesOf(Mark mark, double length)
    {
        IEnumerable<List<List<int>>> Runs(Func<int, bool> isKnown) =>
            Thinning.Runs(mark.X.Count, (int)length, index => across.Share(mark.X[index]), isKnown);
        DataPoint[] Points(IEnumerable<int> indices) => [.. indices.Select(index => At(mark.X[index], mark.Y[index]))];
        return mark switch
        {
            Mark.Line line => Runs(index => Scale.CanShow(mark.Y[index]))
                .Select(run => Points(run.SelectMany(bucket => Thinning.Extremes(bucket, mark.Y))))
                .Select(points =>
                    points.Length == 1
                        ? Dots(mark, points, 3)
                        : (Series)Line(mark, points, mark.X.Count > 2 * length ? Math.Min(line.Width, 1) : line.Width)
                ),
            Mark.Band band => Runs(index => !double.IsNaN(band.Y[index]) && !double.IsNaN(band.Top[index]))
                .Select(run => Area(mark, Edges(band, run, length))),
            Mark.Bars => [Area(mark, BarEdges(mark))],
            Mark.Dots => [Scatter(mark, Points(Sample(mark, length)), length)],
            _ => Rules(mark),
        };
    }

    private IEnumerable<Series> Rules(Mark mark)
    {
        var vertical = mark.X.Where(Scale.CanShow).Select(x => Line(mark, [At(x, up.At(0)), At(x, up.At(1))], 1.2));
        var horizontal = mark
            .Y.Where(Scale.CanShow)
            .Select(y => Line(mark, [At(across.At(0), y), At(across.At(1), y)], 1.2));
        return vertical.Concat(horizontal);
    }

    private (double X, double Low, double High)[] Edges(Mark.Band band, List<List<int>> run, double length)
    {
        (double X, double Low, double High)[] edges =
        [
            .. run.Select(bucket =>
                (
                    band.X[bucket[bucket.Count / 2]],
                    bucket.Min(index => band.Y[index]),
                    bucket.Max(index => band.Top[index])
                )
            ),
        ];

        // One value has no width of its own.
        return edges is [var only]
            ?
            [
                only with
                {
                    X = across.At(across.Share(only.X) - 4 / length),
                },
                only with
                {
                    X = across.At(across.Share(only.X) + 4 / length),
                },
            ]
            : edges;
    }

    /// <summary>
    /// Too many dots become the extremes of each bucket, and an even sample, which shows where most lie.
    /// </summary>
    private IEnumerable<int> Sample(Mark dots, double length)
    {
        int[] shown =
        [
            .. Enumerable
                .Range(0, dots.X.Count)
                .Where(index => Scale.CanShow(dots.X[index]) && Scale.CanShow(dots.Y[index])),
        ];
        if (shown.Length <= MostDots)
            return shown;

        var buckets = shown.GroupBy(index => (int)(across.Share(dots.X[index]) * length / 3));
        var extremes = buckets.SelectMany(bucket => Thinning.Extremes([.. bucket], dots.Y));
        var even = Enumerable
            .Range(0, MostDots / 2)
            .Select(index => shown[(long)index * shown.Length / (MostDots / 2)]);
        return extremes.Union(even);
    }
}
