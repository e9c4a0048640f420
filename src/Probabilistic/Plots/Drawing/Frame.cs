using System.Text;

namespace Probabilistic;

/// <summary>The rectangle that a panel's marks are drawn in. Every mark lies within the scales, so nothing needs clipping.</summary>
internal sealed record Frame(double Left, double Top, double Width, double Height, Scale Across, Scale Up)
{
    public const int MostDots = 2500;

    public double Right => Left + Width;

    public double Bottom => Top + Height;

    public double X(double value) => Left + Width * Across.Share(value);

    public double Y(double value) => Bottom - Height * Up.Share(value);

    public static string Stroke(string path, string ink, double width, double opacity = 1, string more = "") =>
        path.Length == 0 ? "" : Invariant($"<path d=\"{path}\" fill=\"none\" stroke=\"{ink}\" stroke-width=\"{width}\"{(opacity < 1 ? Invariant($" stroke-opacity=\"{opacity}\"") : "")}{more}/>\n");

    public static string Fill(string path, Mark mark) => path.Length == 0 ? "" : Invariant($"<path d=\"{path}\" fill=\"{mark.Ink}\" fill-opacity=\"{mark.Opacity}\"/>\n");

    public static string Dashes(string path, Mark mark) => Stroke(path, mark.Ink, 1.2, more: " stroke-dasharray=\"5 3\"");

    public static string At(double x, double y) => Invariant($"{x:0.#} {y:0.#}");

    /// <summary>Each dot is an element of its own, so that faint ones darken where they crowd.</summary>
    public static string Spots(IEnumerable<(double X, double Y)> places, double radius, Mark mark) => string.Concat(places.Select(place => Invariant($"<circle cx=\"{place.X:0.#}\" cy=\"{place.Y:0.#}\" r=\"{radius}\"/>")))
        is { Length: > 0 } circles ? Invariant($"<g fill=\"{mark.Ink}\" fill-opacity=\"{mark.Opacity}\">{circles}</g>\n") : "";

    public string Draw(Mark mark) => mark switch
    {
        Mark.Line line => Draw(line),
        Mark.Band band => Draw(band),
        Mark.Dots dots => Draw(dots),
        Mark.Bars => Fill($"M{At(X(mark.X[0]), Y(0))}{string.Concat(mark.Y.Select((height, bar) => Invariant($"V{Y(height):0.#}H{X(mark.X[bar + 1]):0.#}")))}{Invariant($"V{Y(0):0.#}")}Z", mark),
        _ => Dashes(string.Concat(mark.X.Where(Scale.CanShow).Select(x => Invariant($"M{At(X(x), Top)}v{Height:0.#}")).Concat(mark.Y.Where(Scale.CanShow).Select(y => Invariant($"M{At(Left, Y(y))}h{Width:0.#}")))), mark),
    };

    private IEnumerable<List<List<int>>> Runs(Mark mark, Func<int, bool> isKnown) => Thinning.Runs(mark.X.Count, (int)Width, index => Across.Share(mark.X[index]), isKnown);

    private string Draw(Mark.Line line)
    {
        var path = new StringBuilder();
        List<(double, double)> lone = [];
        foreach (var run in Runs(line, index => Scale.CanShow(line.Y[index])))
        {
            (double X, double Y)[] places = [.. run.SelectMany(bucket => Thinning.Extremes(bucket, line.Y)).Select(index => (X(line.X[index]), Y(line.Y[index])))];
            if (places.Length == 1) lone.Add(places[0]);
            else path.Append('M').AppendJoin(' ', places.Select(place => At(place.X, place.Y)));
        }

        return Stroke(path.ToString(), line.Ink, line.X.Count > 2 * Width ? Math.Min(line.Width, 1) : line.Width, line.Opacity, " stroke-linejoin=\"round\"") + Spots(lone, 3, line);
    }

    private string Draw(Mark.Band band)
    {
        var path = new StringBuilder();
        foreach (var run in Runs(band, index => !double.IsNaN(band.Y[index]) && !double.IsNaN(band.Top[index])))
        {
            (double X, double Low, double High)[] edges = [.. run.Select(bucket => (X(band.X[bucket[bucket.Count / 2]]), Y(bucket.Min(index => band.Y[index])), Y(bucket.Max(index => band.Top[index]))))];

            // One value has no width of its own.
            if (edges is [var only]) edges = [only with { X = only.X - 4 }, only with { X = only.X + 4 }];
            path.Append('M').AppendJoin(' ', edges.Select(edge => At(edge.X, edge.High)).Concat(Enumerable.Reverse(edges).Select(edge => At(edge.X, edge.Low)))).Append('Z');
        }

        return Fill(path.ToString(), band);
    }

    /// <summary>Too many dots become the extremes of each bucket, and an even sample, which shows where most lie.</summary>
    private string Draw(Mark.Dots dots)
    {
        int[] shown = [.. Enumerable.Range(0, dots.X.Count).Where(index => Scale.CanShow(dots.X[index]) && Scale.CanShow(dots.Y[index]))];
        if (shown.Length > MostDots)
            shown = [.. shown.GroupBy(index => (int)(Across.Share(dots.X[index]) * Width / 3)).SelectMany(bucket => Thinning.Extremes([.. bucket], dots.Y))
                .Union(Enumerable.Range(0, MostDots / 2).Select(index => shown[(long)index * shown.Length / (MostDots / 2)]))];
        return Spots(shown.Select(index => (X(dots.X[index]), Y(dots.Y[index]))), shown.Length < 40 ? 2.6 : shown.Length < Width / 2 ? 2 : dots.Opacity < 0.5 && Width > 250 ? 1.8 : 1.1, dots);
    }
}
