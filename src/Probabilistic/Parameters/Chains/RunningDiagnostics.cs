using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>The figures by which to judge chains that are still running.</summary>
internal static class RunningDiagnostics
{
    private const int FewestDraws = 20;
    private const int MostDraws = 4000;

    public static IEnumerable<(string Name, double Value)> Of(ChainRecord[] records, ParameterSpace space)
    {
        if (records.All(record => record.Acceptance.Trials > 0))
            yield return ("acceptance", records.Average(record => record.Acceptance.Rate()));
        var kept = records.Min(record => record.Kept);
        var width = space.AllNames.Count();
        if (kept < FewestDraws || space.Count == 0)
            yield break;

        // Thinned, so that a report costs the same however long the run has been going. That can only lower the ESS.
        var most = Math.Max(100, MostDraws / (records.Length * space.Count));
        var stride = (kept + most - 1) / most;
        double[][][] thinned =
        [
            .. Enumerable
                .Range(0, space.Count)
                .Select(column =>
                    records
                        .Select(record =>
                            Enumerable
                                .Range(0, kept / stride)
                                .Select(row => record.Draws[row * stride * width + column])
                                .ToArray()
                        )
                        .ToArray()
                ),
        ];
        yield return ("worst R-hat", thinned.Max(Convergence.RHat));
        yield return ("least ESS", Math.Round(thinned.Min(Convergence.BulkEss)));
    }
}
