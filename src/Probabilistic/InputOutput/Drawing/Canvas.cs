using System.Text;
using OxyPlot;

namespace Probabilistic.InputOutput;

/// <summary>
/// Writes what OxyPlot draws as SVG. OxyPlot's own writer gives clip paths ids that collide within a page, cannot take
/// the page's text colour, and repeats a style for every dot. Every mark lies within its axes, so nothing needs
/// clipping.
/// </summary>
internal sealed class Canvas : ClippingRenderContext
{
    private const string Joiner = "\u2060";
    private const double Leading = 1.25;

    private readonly StringBuilder svg = new();
    private string? tip;

    /// <summary>Black stands for the page's text colour.</summary>
    public static OxyColor Colour(string ink, double opacity = 1) =>
        OxyColor.FromAColor((byte)Math.Round(255 * opacity), ink == Inks.Text ? OxyColors.Black : OxyColor.Parse(ink));

    /// <summary>A name in so many lines, which OxyPlot will not search for subscripts.</summary>
    public static string Fitted(string name, double width, int mostLines) =>
        string.Join('\n', Lettering.Wrap(name.ReplaceLineEndings(" "), Lettering.Label, width, mostLines))
            .Replace("{", Joiner + "{", StringComparison.Ordinal);

    public void Draw(PlotModel model, OxyRect place)
    {
        ((IPlotModel)model).Update(updateData: true);
        ((IPlotModel)model).Render(this, place);

        // OxyPlot would leave a stack trace in the picture.
        if (model.GetLastPlotException() is { } cause)
            throw new InvalidOperationException($"The plot cannot be drawn: {cause.Message}", cause);
    }

    public override void DrawLine(
        IList<ScreenPoint> points,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode,
        double[]? dashArray,
        LineJoin lineJoin
    ) => Stroke(points.Count < 2 ? "" : Path(points), stroke, thickness, dashArray);

    public override void DrawLineSegments(
        IList<ScreenPoint> points,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode,
        double[]? dashArray,
        LineJoin lineJoin
    ) =>
        Stroke(
            string.Concat(points.Chunk(2).Where(ends => !ends[0].Equals(ends[^1])).Select(Path)),
            stroke,
            thickness,
            dashArray
        );

    public override void DrawPolygon(
        IList<ScreenPoint> points,
        OxyColor fill,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode,
        double[]? dashArray,
        LineJoin lineJoin
    )
    {
        if (fill.IsVisible() && points.Count > 2)
            svg.Append(Invariant($"<path d=\"{Path(points)}Z\" {Paint("fill", fill)}/>\n"));
    }

    public override void DrawEllipse(
        OxyRect rect,
        OxyColor fill,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode
    ) => DrawEllipses([rect], fill, stroke, thickness, edgeRenderingMode);

    public override void DrawEllipses(
        IList<OxyRect> rectangles,
        OxyColor fill,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode
    ) =>
        svg.Append(Invariant($"<g {Paint("fill", fill)}>"))
            .AppendJoin(
                "",
                rectangles.Select(dot =>
                    Invariant(
                        $"<circle cx=\"{dot.Center.X:0.#}\" cy=\"{dot.Center.Y:0.#}\" r=\"{dot.Width / 2:0.#}\"/>"
                    )
                )
            )
            .Append("</g>\n");

    /// <summary>Places baselines, since viewers disagree on SVG's other vertical alignments.</summary>
    public override void DrawText(
        ScreenPoint p,
        string text,
        OxyColor fill,
        string? fontFamily,
        double fontSize,
        double fontWeight,
        double rotate,
        HorizontalAlignment halign,
        VerticalAlignment valign,
        OxySize? maxSize
    )
    {
        if (string.IsNullOrEmpty(text) || fill.IsInvisible())
            return;
        var lines = text.Replace(Joiner, "", StringComparison.Ordinal).Split('\n');
        var first = p.Y + fontSize * (0.96 - Leading * lines.Length * ((int)valign + 1) / 2);
        var anchor = halign switch
        {
            HorizontalAlignment.Left => "start",
            HorizontalAlignment.Center => "middle",
            _ => "end",
        };
        var turn = rotate == 0 ? "" : Invariant($" transform=\"rotate({rotate} {Path([p])[1..]})\"");

        // An axis's tip is its whole title, which its ticks have no use for.
        var whole = fontSize == Lettering.Label ? tip : null;
        if (whole is not null)
            svg.Append("<g><title>").Append(Markup.Escape(whole)).Append("</title>\n");
        foreach (var (index, line) in lines.Index())
            svg.Append(
                Invariant($"<text x=\"{p.X:0.#}\" y=\"{first + index * Leading * fontSize:0.#}\"{turn} ")
                    + Invariant($"text-anchor=\"{anchor}\" font-size=\"{fontSize}\">{Markup.Escape(line)}</text>\n")
            );
        if (whole is not null)
            svg.Append("</g>\n");
    }

    public override OxySize MeasureText(string text, string? fontFamily, double fontSize, double fontWeight) =>
        string.IsNullOrEmpty(text)
            ? OxySize.Empty
            : new(
                text.Split('\n').Max(line => Lettering.Width(line, fontSize)),
                text.Split('\n').Length * Leading * fontSize
            );

    public override void SetToolTip(string? text) => tip = text;

    public override string ToString() => svg.ToString();

    protected override void SetClip(OxyRect clippingRectangle) { }

    protected override void ResetClip() { }

    private static string Path(IEnumerable<ScreenPoint> points) =>
        $"M{string.Join(' ', points.Select(point => Invariant($"{point.X:0.#} {point.Y:0.#}")))}";

    private static string Paint(string part, OxyColor colour)
    {
        var ink = colour is { R: 0, G: 0, B: 0 } ? Inks.Text : Invariant($"#{colour.R:x2}{colour.G:x2}{colour.B:x2}");
        var opacity = colour.A == 255 ? "" : Invariant($" {part}-opacity=\"{colour.A / 255.0:0.##}\"");
        return $"{part}=\"{ink}\"{opacity}";
    }

    private void Stroke(string path, OxyColor colour, double thickness, double[]? dashArray)
    {
        var dashes = dashArray is [var dash, var gap] ? Invariant($" stroke-dasharray=\"{dash:0.#} {gap:0.#}\"") : "";
        if (colour.IsVisible() && path.Length > 0)
            svg.Append(
                Invariant($"<path d=\"{path}\" fill=\"none\" {Paint("stroke", colour)} ")
                    + Invariant($"stroke-width=\"{thickness}\"{dashes}/>\n")
            );
    }
}
