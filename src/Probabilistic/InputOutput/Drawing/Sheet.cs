using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;

namespace Probabilistic.InputOutput;

/// <summary>
/// Lays a plot out as SVG: the legend, then the panels in a grid, then the notes. It uses no id and no style sheet.
/// </summary>
internal sealed class Sheet
{
    private const double Width = 760;
    private const double Edge = 8;
    private const double LineHeight = 15;
    private const double Gap = 14;

    private readonly Canvas canvas = new();
    private readonly Plot plot;
    private readonly Panel[] panels;
    private double width = Width;
    private double bottom = Edge;

    private Sheet(Plot plot)
    {
        this.plot = plot;
        panels = [.. plot.Panels.OfType<Panel>()];
    }

    /// <param name="plot">The plot.</param>
    /// <param name="standalone">
    /// A file is black on white. Within a page, the text and the background are the page's.
    /// </param>
    public static string Draw(Plot plot, bool standalone)
    {
        var sheet = new Sheet(plot);
        sheet.DrawLegend();
        sheet.DrawGrid();
        sheet.DrawNotes();
        var width = sheet.width;
        var height = Math.Ceiling(sheet.bottom + Edge);
        return Invariant($"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" ")
            + Invariant($"viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"{Markup.Escape(plot.Title)}\" ")
            + Invariant($"font-family=\"{Lettering.Font}\" fill=\"currentColor\" stroke-linejoin=\"round\" ")
            + (
                standalone
                    ? "color=\"#1a1a1a\">\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n"
                    : "style=\"max-width:100%;height:auto\">\n"
            )
            + $"{sheet.canvas}</svg>\n";
    }

    /// <summary>Whether a file that starts with this text is a standalone plot, of this release or an earlier one.</summary>
    public static bool IsSaved(string head) =>
        head.StartsWith("<svg xmlns=\"http://www.w3.org/2000/svg\" width=", StringComparison.Ordinal)
        && head.Contains(
            "fill=\"currentColor\" stroke-linejoin=\"round\" color=\"#1a1a1a\">\n<rect ",
            StringComparison.Ordinal
        );

    /// <summary>The panels share one legend, which is that of a model with empty series and no axes.</summary>
    private void DrawLegend()
    {
        var legend = new Legend
        {
            LegendPosition = LegendPosition.TopLeft,
            LegendOrientation = LegendOrientation.Horizontal,
            LegendMargin = 0,
            LegendPadding = 0,
            LegendItemSpacing = 16,
            LegendLineSpacing = 3,
            LegendFontSize = Lettering.Label,
        };
        var model = Chart.Blank();
        model.Legends.Add(legend);
        foreach (var position in (AxisPosition[])[AxisPosition.Bottom, AxisPosition.Left])
            model.Axes.Add(new LinearAxis { Position = position, IsAxisVisible = false });
        var labelled = panels.SelectMany(panel => panel.Marks).Where(mark => mark.Label is not null);
        foreach (var mark in labelled.DistinctBy(mark => (mark.Label, mark.Ink)))
            model.Series.Add(Chart.Key(mark, Width / 2.5));
        if (model.Series.Count == 0)
            return;
        canvas.Draw(model, new OxyRect(Edge, bottom, Width - 2 * Edge, LineHeight * 2 * model.Series.Count));
        bottom += legend.LegendSize.Height + 6;
    }

    private void DrawGrid()
    {
        var columns = plot.Columns;
        var shares = plot.SharesAxes;
        var rows = plot.Panels.Select(panel => panel is null ? null : new Chart(panel)).Chunk(columns).ToArray();
        double height =
            shares ? Math.Max(640 / columns, 110) - Gap
            : plot.Panels.Count == 1 ? 280
            : rows.Length <= 2 && columns < 3 ? 190
            : 135;

        // A column's panels begin at one place, however wide their labels are.
        double[] margins =
        [
            .. Enumerable
                .Range(0, columns)
                .Select(column =>
                    shares && column > 0
                        ? 0
                        : rows.Select(row => row.ElementAtOrDefault(column)?.Margin(height) ?? 0).DefaultIfEmpty().Max()
                ),
        ];
        var length = shares ? height : Math.Max((Width - Edge - margins.Sum()) / columns - Gap, 100);
        width = Math.Max(Width, Math.Ceiling(Edge + margins.Sum() + columns * (length + Gap)));
        foreach (var (index, row) in rows.Index())
        {
            var left = Edge;
            var top = bottom + 6;
            var below = Gap - 6;
            double? overhang =
                !shares ? Gap - 2
                : index == rows.Length - 1 ? Gap / 2 - 1
                : null;
            foreach (var (column, chart) in row.Index())
            {
                left += margins[column];
                if (chart is not null)
                {
                    var model = chart.Model(length, height, labelsUp: !shares || column == 0, overhang);
                    canvas.Draw(model, new OxyRect(left, top, length, height));
                    below = Math.Max(
                        below,
                        model.DefaultXAxis.DesiredMargin.Bottom + (model.DefaultXAxis.Title is null ? -Gap : 4)
                    );
                }

                left += length + Gap;
            }

            bottom = top + height + below;
        }
    }

    private void DrawNotes()
    {
        var marks = panels.SelectMany(panel => panel.Marks).ToArray();
        var infinite = marks.Any(mark => mark.Heights.Any(value => !double.IsNaN(value) && !Scale.CanShow(value)));
        string?[] notes =
        [
            .. plot.Notes,
            infinite ? "Infinite values are left out, and a band that reaches them runs to the edge." : null,
            marks.Any(mark => mark is Mark.Dots && mark.Y.Count(Scale.CanShow) > Chart.MostDots)
                ? "The points are thinned to an even sample, with the highest and lowest of each short stretch."
                : null,
        ];
        var lines = notes
            .OfType<string>()
            .SelectMany(note => Lettering.Wrap(note, Lettering.Small, Width - 2 * Edge, 4));
        foreach (var line in lines)
        {
            bottom += LineHeight;
            canvas.DrawText(
                new(Edge, bottom),
                line,
                OxyColors.Black,
                null,
                Lettering.Small,
                FontWeights.Normal,
                0,
                HorizontalAlignment.Left,
                VerticalAlignment.Bottom,
                null
            );
        }
    }
}
