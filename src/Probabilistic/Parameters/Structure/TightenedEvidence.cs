namespace Probabilistic.Parameters;

/// <summary>
/// The evidence of equations without noise, as the limit of that with ever less slack. Each fit starts the next, since
/// without slack a chaotic equation has its peak only within a very short distance.
/// </summary>
/// <param name="loose">Holds the slack with which a subset's first fit is made.</param>
internal sealed class TightenedEvidence(LaplaceEvidence loose) : SubsetEvidence
{
    /// <summary>A change in a log evidence or a log-likelihood that makes no difference.</summary>
    public const double Unchanged = 0.7;

    // Each tightening divides the slack by this.
    private const double Factor = 8;
    private const int MostTightenings = 8;

    // A loss that no further tightening wins back.
    private const double Hopeless = 50;

    // A loss that makes a structure no rival to another.
    private const double Notable = 6;

    public override string Description =>
        $"{loose.Description}, with slack in the equations that was tightened by degrees";

    /// <summary>The fits of a subset, from the loosest on.</summary>
    public static IReadOnlyList<FittedSubset> RungsOf(FittedSubset fit) => (fit as Ladder)?.Rungs ?? [fit];

    public override FittedSubset? Fit(Subset subset, FittedSubset? near)
    {
        if (loose.Fit(subset, near is null ? null : RungsOf(near)[0]) is not { } first)
            return null;

        List<FittedSubset> rungs = [first];
        while (rungs.Count <= MostTightenings && Next(rungs) is { } next)
        {
            rungs.Add(next);
            if (
                Math.Abs(next.LogEvidence - rungs[^2].LogEvidence) < Unchanged
                || next.LogEvidence < first.LogEvidence - Hopeless
            )
                break;
        }

        var isRival = near is null || first.LogEvidence > RungsOf(near)[0].LogEvidence - Notable;
        var hasSlipped = rungs.Skip(1).Any(rung => rung.LogEvidence < first.LogEvidence - Notable / 2);
        return isRival && hasSlipped && FromFront(first) is { } exact && exact.LogEvidence > rungs[^1].LogEvidence
            ? new Ladder([.. rungs.Take(2), exact]) { IsExact = true }
            : new Ladder(rungs);
    }

    /// <summary>Tightening is taken to cost what it cost the other.</summary>
    public override double Predict(Subset subset, FittedSubset near) =>
        loose.Predict(subset, RungsOf(near)[0]) + near.LogEvidence - RungsOf(near)[0].LogEvidence;

    /// <summary>
    /// The estimates with no slack to speak of. The evidence settles sooner, because the likelihood goes on rising for as
    /// long as its peak narrows.
    /// </summary>
    public IReadOnlyDictionary<string, double> Sharpened(FittedSubset fit)
    {
        List<FittedSubset> rungs = [.. RungsOf(fit)];
        while (
            fit is Ladder { IsExact: false }
            && rungs.Count <= 2 * MostTightenings
            && Next(rungs) is { } next
            && next.LogEvidence > fit.LogEvidence - Hopeless
        )
        {
            rungs.Add(next);
            if (Math.Abs(next.LogLikelihood - rungs[^2].LogLikelihood) < Unchanged / 100)
                break;
        }

        return rungs[^1].Estimates;
    }

    /// <summary>
    /// With little slack the extended filter can lose a chaotic state that passes near a saddle. It needs no filter where
    /// there is none, so the slack is taken away from ever more of the record. Null if that does not reach the end.
    /// </summary>
    private FittedSubset? FromFront(FittedSubset first)
    {
        const double ShortestStride = 1.0 / 16;

        var (last, share, stride, work) = (first, 0.0, 0.25, 0.0);
        while (share < 1 && stride >= ShortestStride)
        {
            var next = loose.Behind(Math.Min(share + stride, 1)).Fit(first.Subset, last);
            work += next?.Work ?? 0;
            if (next?.LogEvidence > last.LogEvidence - Notable)
                (last, share) = (next, share + stride);
            else
                stride /= 2;
        }

        return share < 1 ? null : last with { Work = work };
    }

    private FittedSubset? Next(List<FittedSubset> rungs) =>
        loose.Tighter(Math.Pow(Factor, rungs.Count)).Fit(rungs[^1].Subset, rungs[^1]);

    /// <summary>Ladders end at different slacks, so their log-likelihoods are made comparable by the Occam factor of the first rung.</summary>
    private sealed record Ladder(List<FittedSubset> Rungs)
        : FittedSubset(
            Rungs[^1].Subset,
            Rungs[^1].LogEvidence,
            Rungs[^1].LogEvidence + Rungs[0].LogLikelihood - Rungs[0].LogEvidence,
            Rungs[^1].Estimates,
            Rungs.Sum(rung => rung.Work)
        )
    {
        /// <summary>Whether its last rung has no slack at all.</summary>
        public bool IsExact { get; init; }
    }
}
