using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>
/// Temper, run the chains, and go on until they have mixed: for longer, or with a proposal learnt afresh.
/// </summary>
internal sealed class TemperedSampling(SamplingRun run, TemperingSetting setting)
{
    private const int MostGrowth = 4;
    private const int MostThinning = 128;
    private const int MostRestarts = 3;
    private const int DrawsOfRestart = 2000;

    // Chains that would have to be this many times as long as was asked for are better begun again.
    private const double HopelessGrowth = 24;

    private TemperingState Tempering => run.Tempering!;

    public Posterior Run(bool untilMixed)
    {
        if (run.Tempering is null && IsOver(untilMixed))
            return run.Finish(TemperedMethod.OfFinishedFile, isComplete: true);
        if (run.Tempering is null)
            TakeUpSaved();

        var chains = Begin();
        var isComplete = run.Drive(chains);
        Posterior? reached = null;
        try
        {
            while (isComplete && untilMixed && Mixing.Shortfall(run.Record) is > 1 and var shortfall)
            {
                reached = run.Result(Describe(chains), isComplete: false);
                if (Continued(chains, shortfall) is not { } next)
                    break;
                chains = next;
                isComplete = run.Drive(chains);
            }

            return run.Finish(Describe(chains), isComplete);
        }
        catch (OperationCanceledException) when (reached is not null)
        {
            // A restart has no draws of its own yet.
            return reached;
        }
    }

    private static string Describe(Chain[] chains) =>
        chains[0].Description + (chains[0].Growth > 1 ? Invariant($" One move in {chains[0].Thin} was kept.") : "");

    /// <summary>A caution means that the work allowed has been spent.</summary>
    private bool IsOver(bool untilMixed) =>
        run.HasAllDraws
        && (!untilMixed || run.Records.Any(record => record.Caution is not null) || Mixing.Shortfall(run.Record) <= 1);

    /// <summary>The proposals of another release are learnt again: from its population, or else from the prior.</summary>
    private void TakeUpSaved()
    {
        if (run.SavedPopulation is { } saved)
            run.Tempering = SavedPopulation.Restore(saved, setting);
        if (setting.Density.Parts is null)
            run.ChangeProposal();
    }

    private Chain[] Begin()
    {
        Temper();
        var density = setting.DensityOf(Tempering);
        return run.Begin((ofChain, state) => TemperedChain.For(density, Tempering, ofChain, state));
    }

    private void Temper()
    {
        var tempered = new TemperedRun(setting, run.Tempering);
        void Save(bool isLast)
        {
            run.Tempering = tempered.State;
            run.Save(isLast);
        }

        (string, double)[] Diagnostics() => [("exponent", tempered.State.Exponent)];
        if (
            tempered.Done == tempered.Total
            || LongRun.Drive(run.Job, [tempered], Save, () => "tempering", Diagnostics, isLastStage: false)
        )
            return;

        // A stage that was cut short has left the state as it was.
        Save(isLast: true);
        throw run.CancelledInWarmUp();
    }

    /// <summary>Null if the chains can go no further.</summary>
    private Chain[]? Continued(Chain[] chains, double shortfall)
    {
        if (run.IsImproper())
            return null;

        var work = chains.Sum(chain => (double)chain.Total) * Tempering.CostOfMove;
        var growth = chains[0].Growth;
        var mayRestart =
            Tempering.Restarts < MostRestarts
            && Tempering.Hamiltonian is null
            && Tempering.Work + work < setting.Budget / 3;
        if (mayRestart && growth * shortfall > HopelessGrowth)
            return Restarted(work);

        var affordable = Math.Min((setting.Budget - Tempering.Work) / work, int.MaxValue / 2 / chains[0].Total);
        var factor = (int)
            Math.Min(Math.Min(Math.Ceiling(shortfall), MostGrowth), Math.Min(affordable, MostThinning / growth));
        if (factor <= 1)
        {
            foreach (var record in run.Records)
                record.Caution ??= affordable < 2 ? TemperedMethod.EffortSpent : null;
            return null;
        }

        foreach (var chain in chains)
            chain.Lengthen(factor);
        return chains;
    }

    private Chain[] Restarted(double work)
    {
        var draws = run.Records.SelectMany(record =>
            ChainSteps.Spaced(run.Space, record, 1 + DrawsOfRestart / setting.Chains)
        );
        run.Tempering = TemperedRun.Restarted(setting, Tempering, [.. draws.Select(draw => draw.Unconstrained)], work);
        run.Discard();
        return Begin();
    }
}
