namespace Probabilistic.Runs;

/// <summary>A chain's record to and from its stored form, which posteriors and state files share.</summary>
internal static class SavedChainRecords
{
    public static ChainDocument ToDocument(this ChainRecord chain) =>
        new(
            chain.Index,
            chain.Kept,
            [.. chain.Draws],
            [.. chain.Paths],
            chain.PathStride,
            chain.Tuning,
            CountOf(chain.Acceptance),
            CountOf(chain.EarlyRenewal),
            CountOf(chain.Divergence),
            chain.Failures,
            chain.HarmlessFailures,
            chain.FirstFailure,
            chain.StepDoubt is { } step ? new(step.Warning, step.Halvings) : null,
            chain.Improper,
            chain.AtLimit,
            chain.Caution,
            [.. chain.DrawWeights],
            [.. chain.ProposalWeights]
        );

    public static ChainRecord Restore(this ChainDocument saved) =>
        new()
        {
            Index = saved.Index,
            Kept = saved.Kept,
            Draws = [.. saved.Draws],
            Paths = [.. saved.Paths],
            PathStride = saved.PathStride,
            Tuning = saved.Tuning,
            Acceptance = TallyOf(saved.Acceptance),
            EarlyRenewal = TallyOf(saved.EarlyRenewal),
            Divergence = TallyOf(saved.Divergence),
            Failures = saved.Failures,
            HarmlessFailures = saved.HarmlessFailures,
            FirstFailure = saved.FirstFailure,
            StepDoubt = saved.StepDoubt is { } step ? new(step.Warning, step.Halvings) : null,
            Improper = saved.Improper ?? [],
            AtLimit = saved.AtLimit ?? [],
            Caution = saved.Caution,
            DrawWeights = [.. saved.DrawWeights ?? []],
            ProposalWeights = [.. saved.ProposalWeights ?? []],
        };

    private static CountDocument CountOf(Tally tally) => new(tally.Successes, tally.Trials);

    private static Tally TallyOf(CountDocument? saved) => saved is null ? default : new(saved.Successes, saved.Trials);
}
