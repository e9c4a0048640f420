using System.Globalization;
using System.Xml.Linq;

namespace Probabilistic.Tests;

public sealed class ReportTests : IDisposable
{
    private readonly string folder = Directory.CreateTempSubdirectory().FullName;

    public void Dispose() => Directory.Delete(folder, recursive: true);

    [Theory]
    [InlineData("<script>", "<script>")]
    [InlineData("a&\"b", "a&\"b")]
    [InlineData("</svg>'x", "</svg>'x")]
    [InlineData("]]><!--", "]]><!--")]
    [InlineData("水位\u0001", "水位\uFFFD")]
    public void A_report_holds_everything_and_names_stay_text(string name, string shown)
    {
        var (posterior, path) = (Sampled(name), Path.Combine(folder, "new", "report.html"));
        posterior.SaveReport(path);
        var page = XDocument.Load(path).Root!;
        string[] Texts(string tag) =>
            [.. page.Descendants().Where(element => element.Name.LocalName == tag).Select(element => element.Value)];

        Assert.Equal([posterior.Method], Texts("h2"));
        Assert.Equal(["Posterior against prior", "Traces", "Autocorrelation", "Pairs", "States"], Texts("h3"));
        Assert.Equal(
            posterior
                .Rows.Skip(1)
                .SelectMany(row => row)
                .Select(cell => cell.Replace(name, shown, StringComparison.Ordinal)),
            Texts("td")
        );
        Assert.Contains(Texts("p"), text => text.StartsWith("Seed 42,", StringComparison.Ordinal));
        Assert.Contains(Texts("p"), text =>
            text.StartsWith("Warning:", StringComparison.Ordinal) && text.Contains(shown, StringComparison.Ordinal)
        );
        Assert.Superset(new HashSet<string> { shown, $"{shown}x", $"observed {shown}y" }, Texts("text").ToHashSet());
        Assert.DoesNotContain(page.Descendants(), element =>
            element.Name.LocalName is "script" or "link" or "img" or "image"
        );
    }

    [Fact]
    public void A_fragment_leaves_its_host_page_alone()
    {
        var html = Html.Fragment(Sampled("a"));
        var fragment = XElement.Parse(html);

        Assert.DoesNotContain(fragment.Descendants(), element =>
            element.Name.LocalName is "style" or "script" or "rect"
        );
        Assert.DoesNotContain(fragment.Descendants().Attributes(), attribute =>
            attribute.Name.LocalName is "id" or "class" or "href" or "src" or "color"
        );
        Assert.DoesNotContain("url(", html, StringComparison.Ordinal);
    }

    [Fact]
    public void A_report_is_the_same_in_any_culture()
    {
        var (posterior, before) = (Sampled("a"), CultureInfo.CurrentCulture);
        var odd = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (
            odd.NumberFormat.NumberDecimalSeparator,
            odd.NumberFormat.NumberGroupSeparator,
            odd.NumberFormat.NegativeSign,
            odd.DateTimeFormat.TimeSeparator
        ) = (",", ".", "~", ".");
        string Written() =>
            Html.Page(posterior)
            + posterior
                .PlotStates()
                .WithTimes(Enumerable.Range(0, 4).Select(hour => DateTime.UnixEpoch.AddHours(hour)))
                .Svg;
        var expected = Written();
        try
        {
            CultureInfo.CurrentCulture = odd;
            Assert.Equal(expected, Written());
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Fact]
    public void A_loaded_result_has_the_same_report()
    {
        var (posterior, filtered, path) = (
            Sampled("a"),
            new ParticleFilter { Particles = 20, Seed = 1 }.Run(Cases.FourStepsWithGap()),
            Path.Combine(folder, "result")
        );

        posterior.Save(path);
        Assert.Equal(Html.Page(posterior), Html.Page(Posterior.Load(path)));
        filtered.Save(path, overwrite: true);
        Assert.Equal(Html.Page(filtered), Html.Page(FilterResult.Load(path)));
    }

    [Fact]
    public void A_failure_leaves_the_old_report()
    {
        var (data, path) = (Cases.FourStepsData, Path.Combine(folder, "report.html"));
        var filtered = new ParticleFilter
        {
            Particles = 20,
            Seed = 1,
            Execution = Execution.Coroutines,
        }.Run(Cases.Autoregression(data));
        File.WriteAllText(path, "old");
        data[0] = 3;

        Assert.Contains(
            "data has changed",
            Assert.Throws<ModelException>(() => filtered.SaveReport(path)).Message,
            StringComparison.Ordinal
        );
        Assert.Equal([(path, "old")], Directory.GetFiles(folder).Select(file => (file, File.ReadAllText(file))));
    }

    [Fact]
    public void A_bad_path_is_named_and_nothing_is_overwritten()
    {
        var (result, data) = (new KalmanFilter().Run(Cases.FourSteps()), Path.Combine(folder, "data.csv"));
        File.WriteAllText(data, "y");

        Assert.Throws<ArgumentException>(() => result.SaveReport(" "));
        Assert.Contains(
            "is a folder",
            Assert.Throws<ArgumentException>(() => result.SaveReport(folder)).Message,
            StringComparison.Ordinal
        );
        Assert.Contains(
            "ends in .html",
            Assert.Throws<ArgumentException>(() => result.SaveReport(data)).Message,
            StringComparison.Ordinal
        );
        Assert.Contains(
            "ends in .svg",
            Assert.Throws<ArgumentException>(() => result.PlotStates().Save(Path.Combine(folder, "x.png"))).Message,
            StringComparison.Ordinal
        );
        Assert.Contains(
            "x.html",
            Assert.Throws<IOException>(() => result.SaveReport(Path.Combine(data, "x.html"))).Message,
            StringComparison.Ordinal
        );
        Assert.Equal([(data, "y")], Directory.GetFiles(folder).Select(file => (file, File.ReadAllText(file))));
    }

    [Fact]
    public void A_plot_saves_its_svg_over_an_older_one()
    {
        var (plot, path) = (new KalmanFilter().Run(Cases.FourSteps()).PlotStates(), Path.Combine(folder, "states.SVG"));
        File.WriteAllText(path, "old");
        plot.Save(path, overwrite: true);

        Assert.Equal(plot.Svg, File.ReadAllText(path));
    }

    private static Posterior Sampled(string name)
    {
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Normal(0, 1), out var mean, name: name);
            yield return Parameter(Exponential(1), out var sd);
            foreach (var y in Cases.FourStepsData)
            {
                yield return Sample(Normal(mean, sd), out var x, name: $"{name}x");
                yield return Observe(Normal(x, 1), y, name: $"{name}y");
            }
        }

        return new Pmmh
        {
            Particles = 10,
            Iterations = 40,
            WarmUp = 20,
            Chains = 2,
            Seed = 42,
        }.Run(Model());
    }
}
