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

        return new Ladder(rungs);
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
            rungs.Count <= 2 * MostTightenings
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
        );
}
