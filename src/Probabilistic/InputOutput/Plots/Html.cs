using System.Text;
using static Probabilistic.InputOutput.Markup;

namespace Probabilistic.InputOutput;

/// <summary>
/// Results as HTML. A fragment has no script, no id and no style sheet, and takes its text colour from the page, so any
/// number of them can go into a notebook of any theme.
/// </summary>
internal static class Html
{
    private const string Rule = "1px solid rgba(128,128,128,.45)";

    /// <summary>The method, the seed, the table, the warnings, and the plots unless they are turned off.</summary>
    public static string Fragment(Result result, bool withPlots = true)
    {
        var html = new StringBuilder(Open(result.Method));
        var origin = Invariant($"Seed {result.Seed}, {result.HowItRan}");
        foreach (var line in result.Headline.Prepend(origin))
            html.Append(Paragraph(line));
        html.Append(Table([.. result.Rows]));
        foreach (var warning in result.Warnings)
            html.Append(Warning(warning));
        foreach (var plot in withPlots ? Plots.Of(result) : [])
            html.Append(Heading(plot.Title)).Append(Fragment(plot));
        return html.Append("</div>\n").ToString();
    }

    public static string Fragment(Profile profile) => $"{Open(profile.ToString())}{Fragment(profile.Plot())}</div>\n";

    public static string Fragment(ModelComparison ranking) =>
        $"{Open(ranking.Title)}{Table(ranking.Rows)}{string.Concat(ranking.Warnings.Select(Warning))}</div>\n";

    public static string Fragment(Plot plot) => $"<div>{Sheet.Draw(plot, standalone: false)}</div>\n";

    public static string Page(Result result) =>
        $"""
            <!DOCTYPE html>
            <html lang="en" style="color-scheme:light dark">
            <head>
            <meta charset="utf-8"/>
            <meta name="viewport" content="width=device-width, initial-scale=1"/>
            <title>{Escape(result.Method)}</title>
            </head>
            <body style="max-width:900px;margin:2em auto;padding:0 1em">
            {Fragment(result)}{DerivedPart(result)}</body>
            </html>

            """;

    /// <summary>Whether a file that starts with this text is a <see cref="Page"/>, of this release or an earlier one.</summary>
    public static bool IsPage(string head) =>
        head.StartsWith(
            "<!DOCTYPE html>\n<html lang=\"en\" style=\"color-scheme:light dark\">\n",
            StringComparison.Ordinal
        )
        && head.Contains(
            "</title>\n</head>\n<body style=\"max-width:900px;margin:2em auto;padding:0 1em\">\n<div style=\"font:",
            StringComparison.Ordinal
        );

    /// <summary>
    /// The first row holds the headings, and the first column the names. Headings alone give nothing.
    /// </summary>
    public static string Table(IReadOnlyList<string[]> rows)
    {
        if (rows.Count < 2)
            return "";
        var lines = rows.Select((row, index) => Row(index == 0 ? "th" : "td", row));
        return "<div style=\"overflow-x:auto\">"
            + "<table style=\"border-collapse:collapse;margin:.8em 0;font-variant-numeric:tabular-nums\">\n"
            + $"{string.Concat(lines)}</table></div>\n";
    }

    /// <summary>Only a report has a fit's states and effects, since they take time to compute.</summary>
    private static string DerivedPart(Result result)
    {
        if (result is not Fit { Record.Derived.Value.Values: { Count: > 0 } derived } fit)
            return "";

        var effects =
            fit.Effects.Records.Count == 0
                ? ""
                : Heading("Effects") + Table([.. fit.Effects.Rows]) + Fragment(fit.Effects.Plot());
        return $"{Open(derived.Headline)}{Table([.. derived.Rows])}{Fragment(derived.Plot())}{effects}</div>\n";
    }

    private static string Heading(string text) =>
        $"<h3 style=\"font-size:1.05em;margin:1.6em 0 .3em\">{Escape(text)}</h3>\n";

    private static string Open(string heading) =>
        $"<div style=\"font:14px/1.45 {Lettering.Font};overflow-wrap:anywhere\">\n"
        + $"<h2 style=\"font-size:1.25em;margin:.4em 0\">{Escape(heading)}</h2>\n";

    private static string Paragraph(string text) => $"<p style=\"margin:.2em 0\">{Escape(text)}</p>\n";

    private static string Warning(string text) =>
        $"<p style=\"margin:.6em 0;padding:.4em .8em;border-left:4px solid {Inks.Accent};"
        + $"background:rgba(224,123,0,.12)\"><strong>Warning:</strong> {Escape(text)}</p>\n";

    private static string Row(string tag, string[] cells) =>
        $"<tr>{string.Concat(cells.Select((text, column) => Cell(tag, text, column)))}</tr>\n";

    private static string Cell(string tag, string text, int column)
    {
        var alignment = column == 0 ? "text-align:left;min-width:7em" : "text-align:right;white-space:nowrap";
        return $"<{tag} style=\"padding:.2em .55em;border-bottom:{Rule};{alignment}\">{Escape(text)}</{tag}>";
    }
}
