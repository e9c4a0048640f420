using System.Globalization;
using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace Probabilistic.Tests;

/// <summary>
/// A plot's SVG, read back. Reading it checks what every plot must satisfy: it is XML, and all its coordinates are
/// numbers on the sheet.
/// </summary>
internal sealed partial class Drawn
{
    private readonly XElement root;

    public Drawn(Plot plot)
    {
        root = XElement.Parse(plot.Svg);
        Assert.Equal("{http://www.w3.org/2000/svg}svg", root.Name.ToString());
        Assert.All(All("path"), path => Assert.Matches(@"^M[-\d. MZ]+$", path.Attribute("d")!.Value));
        var places = Circles.Concat(
            All("text")
                .Where(text => text.Attribute("x") is not null)
                .Select(text => (X: Number(text, "x"), Y: Number(text, "y")))
        );
        Assert.All(places, place =>
            Assert.True(
                place.X > 0 && place.X < Number(root, "width") && place.Y > 0 && place.Y < Number(root, "height")
            )
        );
    }

    public string[] Texts => [.. All("text").Select(text => text.Value)];

    /// <summary>The labels of the y axis's ticks, in a plot of one panel.</summary>
    public string[] UprightTicks =>
        [.. All("text").Where(text => text.Attribute("text-anchor")!.Value == "end").Select(text => text.Value)];

    public string[] Tooltips => [.. All("title").Select(title => title.Value)];

    public (double X, double Y)[] Circles =>
        [.. All("circle").Select(circle => (Number(circle, "cx"), Number(circle, "cy")))];

    public static Plot Of(params Mark[] marks) => new("Marks", [new Panel(new Axis("across"), new Axis("up"), marks)]);

    public (double X, double Y) PlaceOf(string text) =>
        All("text")
            .Where(element => element.Value == text)
            .Select(element => (Number(element, "x"), Number(element, "y")))
            .Single();

    /// <summary>The unbroken pieces of the one line that has this colour.</summary>
    public (double X, double Y)[][] Pieces(string ink) =>
        [
            .. All("path")
                .Where(path => path.Attribute("stroke")?.Value == ink)
                .Select(path => path.Attribute("d")!.Value)
                .Select(piece =>
                    Figure()
                        .Matches(piece)
                        .Select(figure => double.Parse(figure.Value, CultureInfo.InvariantCulture))
                        .Chunk(2)
                        .Select(pair => (pair[0], pair[1]))
                        .ToArray()
                ),
        ];

    private static double Number(XElement element, string name) =>
        double.Parse(element.Attribute(name)!.Value, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture);

    [GeneratedRegex(@"[\d.]+")]
    private static partial Regex Figure();

    private IEnumerable<XElement> All(string name) => root.Descendants(root.Name.Namespace + name);
}
