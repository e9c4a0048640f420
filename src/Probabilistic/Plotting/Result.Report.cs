using Probabilistic.Drawing;
using Probabilistic.Plotting;

namespace Probabilistic;

public abstract partial class Result
{
    /// <summary>
    /// Writes one HTML file that needs nothing else: the method, the seed, the table, the warnings and every plot that
    /// applies. If that fails, a file that was there stays as it was.
    /// </summary>
    public void SaveReport(string path) => Markup.Save(path, "report", [".html", ".htm"], () => Html.Page(this));
}
