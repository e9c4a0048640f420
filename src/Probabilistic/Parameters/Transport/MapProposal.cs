using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Metropolis–Hastings proposals from a fitted distribution: independent draws, which cross a ridge or change modes at
/// once, and local moves of several lengths, which work where the fit is poor. All are reversible for that
/// distribution, so a move is judged by the weights of its two ends: the target's density over the fitted one.
/// </summary>
/// <param name="Density">The distribution.</param>
/// <param name="Shares">How often each kind of move is made: independent ones, then local ones, longest first.</param>
internal sealed record MapProposal(MapMixture Density, double[] Shares)
{
    public const int Independent = 0;

    private const double LeastIndependent = 0.3;
    private const double LeastLocal = 0.12;
    private const double LeastOfEach = 0.005;

    private static readonly double[] Steps = [1, 0.7, 0.35, 0.15, 0.06, 0.02, 0.005];
    private static readonly double[] SharesInGap = [0.1, 0.25, 0.3, 0.2, 0.1, 0.04, 0.01];

    /// <summary>
    /// Above this log-weight a chain is in a gap of the fit. No independent draw would be accepted there, so it makes
    /// mostly local moves until it is out.
    /// </summary>
    public double GapLogWeight { get; init; } = double.PositiveInfinity;

    public static MapProposal From(MapMixture density) => new(density, [0.5, 0.2, 0.1, 0.08, 0.06, 0.04, 0.02]);

    public static MapProposal Local(MapMixture density) => new(density, SharesInGap);

    /// <summary>How much of its position a chain forgets by an accepted move: one less the correlation.</summary>
    public static double Decorrelation(int kind) => 1 - Math.Sqrt(1 - Steps[kind] * Steps[kind]);

    public (double[] To, int Kind) Propose(double[] from, double logWeight, RandomSequence random)
    {
        var kind = MapMixture.Choose(SharesAt(logWeight), random);
        return (kind == Independent ? Density.Draw(from, random) : Density.Near(from, Steps[kind], random), kind);
    }

    /// <summary>The kind of move is chosen by the weight, so Metropolis–Hastings must correct for that choice.</summary>
    public double LogRatio(int kind, double logWeightFrom, double logWeightTo) =>
        Math.Log(SharesAt(logWeightTo)[kind] / SharesAt(logWeightFrom)[kind]);

    /// <summary>Favours the kinds of move that decorrelate most, given each one's mean chance of acceptance.</summary>
    public MapProposal Adapted(Func<int, double> chanceOf)
    {
        double[] merits = [.. Steps.Select((_, kind) => Math.Pow(Decorrelation(kind) * (chanceOf(kind) + 1e-4), 2))];
        var independent = Math.Clamp(merits[0] / merits.Sum(), LeastIndependent, 1 - LeastLocal);
        var local = merits[1..].Sum();
        var spare = 1 - independent - LeastOfEach * (Steps.Length - 1);
        return this with
        {
            Shares = [independent, .. merits[1..].Select(merit => LeastOfEach + spare * merit / local)],
        };
    }

    private double[] SharesAt(double logWeight)
    {
        var inGap = 1 / (1 + Math.Exp(GapLogWeight - logWeight));
        return [.. Shares.Zip(SharesInGap, (usual, rare) => double.Lerp(usual, rare, inGap))];
    }
}
