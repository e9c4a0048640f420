using System.Collections;
using System.Text;
using System.Xml.Linq;

namespace Probabilistic.Tests;

public sealed class CellOutputTests
{
    [Fact]
    public void Results_and_their_parts_show_a_table_and_a_plot()
    {
        var model = Walk([0.5, -0.3, 1.2, 2]);
        var fit = model.Fit(seed: 1);
        var posterior = model.Posterior(seed: 1, iterations: 100);
        var filtered = new ParticleFilter { Particles = 50, Seed = 1 }.Run(model.Fix(("sd", 1)));

        Assert.All<object>(
            [
                filtered,
                fit,
                posterior,
                fit.Parameters["sd"],
                posterior.Parameters["sd"],
                filtered.States["x"],
                model.Simulate(seed: 1),
            ],
            value => Assert.Superset(new HashSet<string> { "table", "svg" }, Tags(value))
        );
        Assert.All<object>([filtered.PlotEss(), fit.Profile("sd")], value => Assert.Contains("svg", Tags(value)));
        Assert.Equal(fit.ToString(), Show(fit, "text/plain"));
    }

    [Fact]
    public void A_table_shows_its_first_rows_as_they_were_written()
    {
        var text = "day,<b>site</b>\n" + string.Concat(Enumerable.Range(1, 25).Select(day => $"{day},A & B\n"));
        var shown = Parse(Dataset.Read(new MemoryStream(Encoding.UTF8.GetBytes(text))));

        Assert.Equal("25 rows (the first 10 are listed), 2 columns", shown.Element("p")!.Value);
        Assert.Equal(["index", "day", "<b>site</b>"], shown.Descendants("th").Select(cell => cell.Value));
        Assert.Equal(["9", "10", "A & B"], shown.Descendants("tr").Last().Elements().Select(cell => cell.Value));
    }

    [Fact]
    public void A_run_without_a_series_has_no_plot()
    {
        Assert.DoesNotContain("svg", Tags(new Trajectory(("x", [1.5]))));
        Assert.Equal("One run, 0 names", Parse(new Trajectory()).Value);
    }

    [Fact]
    public void A_result_whose_data_has_changed_keeps_its_table_and_says_why_it_has_no_plot()
    {
        double[] readings = [0.5, -0.3, 1.2, 2];
        var filtered = new ParticleFilter
        {
            Particles = 50,
            Seed = 1,
            Execution = Execution.Coroutines,
        }.Run(Walk(readings).Fix(("sd", 1)));
        readings[1] = 3;

        Assert.All<object>([filtered, filtered.States["x"]], value =>
        {
            Assert.Contains("table", Tags(value));
            Assert.Contains("data has changed", Parse(value).Value, StringComparison.Ordinal);
        });
    }

    private static IEnumerable<Checkpoint> Walk(double[] readings)
    {
        yield return Parameter(LogNormal(0, 1), out var sd);
        Real x = 0;
        foreach (var y in readings)
        {
            yield return Sample(Normal(x, sd), out x);
            yield return Observe(Normal(x, 0.3), y);
        }
    }

    private static HashSet<string> Tags(object value) =>
        [.. Parse(value).Descendants().Select(element => element.Name.LocalName)];

    private static XElement Parse(object value) => XElement.Parse($"<cell>{Show(value, "text/html")}</cell>");

    /// <summary>Finds the formatter as a notebook's kernel does: by names alone.</summary>
    private static string Show(object value, string mimeType)
    {
        static object Read(object item, string property) => item.GetType().GetProperty(property)!.GetValue(item)!;
        var attribute = value
            .GetType()
            .GetCustomAttributes(inherit: true)
            .Single(attribute => attribute.GetType().Name == "TypeFormatterSourceAttribute");
        Assert.Contains(mimeType, (string[])Read(attribute, "PreferredMimeTypes"));

        var source = Activator.CreateInstance((Type)Read(attribute, "FormatterSourceType"))!;
        var formatters = (IEnumerable)source.GetType().GetMethod("CreateTypeFormatters")!.Invoke(source, [])!;
        var formatter = formatters.Cast<object>().Single(formatter => mimeType.Equals(Read(formatter, "MimeType")));
        using var writer = new StringWriter();
        Assert.Equal(true, formatter.GetType().GetMethod("Format")!.Invoke(formatter, [value, writer]));
        return writer.ToString();
    }
}
