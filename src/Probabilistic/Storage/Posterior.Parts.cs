using System.Globalization;
using System.Text.RegularExpressions;

namespace Probabilistic;

public sealed partial class Posterior
{
    /// <summary>
    /// The indices of the run's chains that have no draws here, as when only some of them have been merged.
    /// </summary>
    public IReadOnlyList<int> MissingChains
    {
        get
        {
            // Saved files hold the number of chains only in the options' text, whose wording is fixed.
            var stated = ChainCount().Match(Record.Run.Options);
            var count = stated.Success ? int.Parse(stated.Groups[1].ValueSpan, CultureInfo.InvariantCulture) : 0;
            return [.. Enumerable.Range(0, count).Except(Record.Chains.Select(chain => chain.Index))];
        }
    }

    [GeneratedRegex(@", (\d+) chains, \d+ bytes of paths")]
    private static partial Regex ChainCount();
}
