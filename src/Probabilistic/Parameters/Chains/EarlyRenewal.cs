using Probabilistic.Modelling;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>Counts the sweeps that change the start of the path, which is what conditional SMC renews least.</summary>
internal static class EarlyRenewal
{
    // The first twentieth of the draws, and at least a few, since a discrete draw can be renewed and stay the same.
    private const int FewestDraws = 3;
    private const int Share = 20;

    public static Tally Count(Tally tally, Trajectory before, Trajectory after) =>
        after.Layout.Reports.Any(report => report.Kind == ReportKind.Draw)
            ? tally.With(DiffersEarly(before, after))
            : tally;

    private static bool DiffersEarly(Trajectory before, Trajectory after)
    {
        var left = Math.Max(FewestDraws, before.Values.Length / Share);
        var shared = Math.Min(before.Values.Length, after.Values.Length);
        for (var place = 0; place < shared && left > 0; place++)
        {
            if (before.Layout.Reports[place].Kind != ReportKind.Draw)
                continue;
            if (before.Values[place] != after.Values[place])
                return true;
            left--;
        }

        return left > 0 && before.Values.Length != after.Values.Length;
    }
}
