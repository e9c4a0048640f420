using System.Text;

namespace Probabilistic;

/// <summary>Lays a plot out as SVG: the legend, then the panels in a grid, then the notes. It uses no id and no style sheet.</summary>
internal sealed class Sheet
{
    private const double Width = 760, Edge = 8, LineHeight = 15, TickLength = 4, Gap = 14;

    private readonly StringBuilder svg = new();
    private readonly Plot plot;
    private readonly Panel[] panels;
    private double width = Width, bottom = Edge;

    private Sheet(Plot plot) => (this.plot, panels) = (plot, [.. plot.Panels.OfType<Panel>()]);

    /// <param name="plot">The plot.</param>
    /// <param name="standalone">A file is black on white. Within a page, the text and the background are the page's.</param>
    public static string Draw(Plot plot, bool standalone)
    {
        var sheet = new Sheet(plot);
        sheet.DrawLegend();
        sheet.DrawGrid();
        sheet.DrawNotes();
        var (width, height) = (sheet.width, Math.Ceiling(sheet.bottom + Edge));
        return Invariant($"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"{Html.Escape(plot.Title)}\" ")
            + Invariant($"font-family=\"{Lettering.Font}\" font-size=\"{Lettering.Label}\" fill=\"currentColor\" ")
            + (standalone ? "color=\"#1a1a1a\">\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n" : "style=\"max-width:100%;height:auto\">\n")
            + $"{sheet.svg}</svg>\n";
    }

    private static double TickWidth(string label) => Lettering.Width(label, Lettering.Small);

    private void DrawLegend()
    {
        const double Swatch = 22;
        var left = Edge;
        var entries = panels.SelectMany(panel => panel.Marks).Where(mark => mark.Label is not null).DistinctBy(mark => (mark.Label, mark.Ink)).ToArray();
        foreach (var (index, mark) in entries.Index())
        {
            var label = Lettering.Wrap(mark.Label!, Lettering.Label, Width / 2.5, 1)[0];
            var length = Swatch + 6 + Lettering.Width(label, Lettering.Label);
            if (left + length > Width - Edge) (left, bottom) = (Edge, bottom + LineHeight + 3);
            var (middle, stroke) = (bottom + 8, Invariant($"M{Frame.At(left, bottom + 8)}h{Swatch}"));
            var patch = Invariant($"M{Frame.At(left, middle - 6)}h{Swatch}v12h-{Swatch}Z");

            // An inner band is seen through the outer one.
            if (mark is Mark.Band && index > 0 && entries[index - 1] is Mark.Band outer && outer.Ink == mark.Ink) svg.Append(Frame.Fill(patch, outer));
            svg.Append(mark switch
            {
                Mark.Line => Frame.Stroke(stroke, mark.Ink, 2),
                Mark.Rules => Frame.Dashes(stroke, mark),
                Mark.Dots => Frame.Spots([(left + Swatch - 6, middle)], 2.6, mark),
                _ => Frame.Fill(patch, mark),
            });
            Text(label, left + Swatch + 6, middle + 4, "start");
            left += length + 16;
        }

        if (entries.Length > 0) bottom += LineHeight + 6;
    }

    private void DrawGrid()
    {
        var (columns, shares) = (plot.Columns, plot.SharesAxes);
        var rows = plot.Panels.Chunk(columns).ToArray();
        double height = shares ? Math.Max(640 / columns, 110) - Gap : plot.Panels.Count == 1 ? 280 : rows.Length <= 2 && columns < 3 ? 190 : 135;
        var upright = panels.Distinct().ToDictionary(panel => panel, panel => new Upright(panel, height));

        // A column's panels begin at one place, however wide their labels are.
        double[] margins = [.. Enumerable.Range(0, columns).Select(column =>
            shares && column > 0 ? 0 : rows.Select(row => row.ElementAtOrDefault(column)).OfType<Panel>().Select(panel => upright[panel].Margin).DefaultIfEmpty().Max())];
        var length = shares ? height : Math.Max((Width - Edge - margins.Sum()) / columns - Gap, 100);
        width = Math.Max(Width, Math.Ceiling(Edge + margins.Sum() + columns * (length + Gap)));
        foreach (var (index, row) in rows.Index())
        {
            var (left, top, below) = (Edge, bottom + 6, 0.0);
            foreach (var (column, panel) in row.Index())
            {
                left += margins[column];
                if (panel is not null)
                {
                    var across = new Scale(panel.X, panel.Marks.SelectMany(mark => mark.X), Math.Min(8 / length, 0.05));
                    var frame = new Frame(left, top, length, height, across, upright[panel].Scale);
                    DrawUpright(frame, upright[panel], shares && column > 0 ? null : left - margins[column]);
                    below = Math.Max(below, DrawAcross(frame, isLabelled: !shares || index == rows.Length - 1));
                    foreach (var mark in panel.Marks) svg.Append(frame.Draw(mark));
                }

                left += length + Gap;
            }

            bottom = top + height + below;
        }
    }

    private void DrawUpright(Frame frame, Upright upright, double? labelLeft)
    {
        double[] heights = [.. upright.Ticks.Select(tick => frame.Y(tick.Value))];
        svg.Append(Frame.Stroke(string.Concat(heights.Select(y => Invariant($"M{Frame.At(frame.Left, y)}h{frame.Width:0.#}"))), Inks.Text, 1, 0.1));
        svg.Append(Frame.Stroke(Invariant($"M{Frame.At(frame.Left, frame.Top)}v{frame.Height:0.#}") + string.Concat(heights.Select(y => Invariant($"M{Frame.At(frame.Left, y)}h-{TickLength}"))), Inks.Text, 1, 0.6));
        if (labelLeft is not { } left) return;
        foreach (var (tick, y) in upright.Ticks.Zip(heights)) Text(tick.Label, frame.Left - TickLength - 3, y + 3.7, "end", Lettering.Small);
        Label(frame.Up, upright.Label, (line, index) => Text(line, left + 11 + index * LineHeight, frame.Top + frame.Height / 2, "middle", isTurned: true));
    }

    /// <summary>Gives the height that it took under the frame.</summary>
    private double DrawAcross(Frame frame, bool isLabelled)
    {
        var ticks = frame.Across.Ticks(frame.Width, label => TickWidth(label) + (frame.Width > 400 ? 30 : 12));
        svg.Append(Frame.Stroke(Invariant($"M{Frame.At(frame.Left, frame.Bottom)}h{frame.Width:0.#}")
            + string.Concat(ticks.Select(tick => Invariant($"M{Frame.At(frame.X(tick.Value), frame.Bottom)}v{TickLength}"))), Inks.Text, 1, 0.6));
        if (!isLabelled) return Gap - 6;

        // A label at an end moves inward rather than into its neighbour's panel, or off the sheet.
        var overhang = plot.SharesAxes ? Gap / 2 - 2 : Gap - 2;
        foreach (var (value, label) in ticks)
            Text(label, Math.Max(Math.Min(frame.X(value), frame.Right + overhang - TickWidth(label) / 2), frame.Left - overhang + TickWidth(label) / 2), frame.Bottom + 16, "middle", Lettering.Small);
        var lines = Lettering.Wrap(frame.Across.Label, Lettering.Label, frame.Width, 2);
        Label(frame.Across, lines, (line, index) => Text(line, frame.Left + frame.Width / 2, frame.Bottom + 33 + index * LineHeight, "middle"));
        return 26 + lines.Length * LineHeight;
    }

    private void DrawNotes()
    {
        var marks = panels.SelectMany(panel => panel.Marks).ToArray();
        var infinite = marks.Any(mark => mark.Heights.Any(value => !double.IsNaN(value) && !Scale.CanShow(value)));
        string?[] notes =
        [
            .. plot.Notes,
            infinite ? "Infinite values are left out, and a band that reaches them runs to the edge." : null,
            marks.Any(mark => mark is Mark.Dots && mark.Y.Count(Scale.CanShow) > Frame.MostDots) ? "The points are thinned to an even sample, with the highest and lowest of each short stretch." : null,
        ];
        foreach (var line in notes.OfType<string>().SelectMany(note => Lettering.Wrap(note, Lettering.Small, Width - 2 * Edge, 4)))
            Text(line, Edge, (bottom += LineHeight) - 3, "start", Lettering.Small);
    }

    /// <summary>A label that was broken or shortened shows whole under the pointer.</summary>
    private void Label(Scale scale, string[] lines, Action<string, int> write)
    {
        var isWhole = lines.SequenceEqual([scale.Label]);
        if (!isWhole) svg.Append("<g><title>").Append(Html.Escape(scale.Label)).Append("</title>\n");
        foreach (var (index, line) in lines.Index()) write(line, index);
        if (!isWhole) svg.Append("</g>\n");
    }

    private void Text(string text, double x, double y, string anchor, double size = Lettering.Label, bool isTurned = false) => svg
        .Append(isTurned ? $"<text transform=\"translate({Frame.At(x, y)}) rotate(-90)\"" : Invariant($"<text x=\"{x:0.#}\" y=\"{y:0.#}\""))
        .Append(Invariant($" text-anchor=\"{anchor}\"{(size == Lettering.Label ? "" : Invariant($" font-size=\"{size}\""))}>{Html.Escape(text)}</text>\n"));

    /// <summary>A y axis, which is measured before the panels can be placed.</summary>
    private sealed class Upright
    {
        public Upright(Panel panel, double height)
        {
            Scale = new Scale(panel.Y, panel.Marks.SelectMany(mark => mark.Heights), 0.05, standsOnZero: panel.Marks.Any(mark => mark is Mark.Bars));
            Ticks = Scale.Ticks(height, _ => height > 200 ? 30 : 22);
            Label = Lettering.Wrap(Scale.Label, Lettering.Label, height, 2);
        }

        public Scale Scale { get; }

        public (double Value, string Label)[] Ticks { get; }

        public string[] Label { get; }

        public double Margin => Math.Ceiling(Label.Length * LineHeight + 5 + Ticks.Select(tick => TickWidth(tick.Label)).DefaultIfEmpty().Max() + TickLength + 3);
    }
}
