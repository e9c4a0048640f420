using Probabilistic.InputOutput;

namespace Probabilistic;

public abstract partial class Result
{
    /// <summary>
    /// Writes one HTML file that needs nothing else: the method, the seed, the table, the warnings and every plot that
    /// applies, with a fit's states and effects. An earlier report is replaced, and any other file only with <paramref name="overwrite"/>. If saving
    /// fails, a file that was there stays as it was.
    /// </summary>
    /// <remarks>
    /// The path must end in .html or .htm. The page has no script, and follows the reader's light or dark theme.
    /// </remarks>
    public void SaveReport(string path, bool overwrite = false) =>
        Markup.Save(path, overwrite, "report", [".html", ".htm"], Html.IsPage, () => Html.Page(this));
}
