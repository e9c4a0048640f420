using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>
/// What <c>Posterior()</c> does. A warm-up finds the modes, and goes from them by gradients or by tempering. It leaves a
/// filter, a proposal and a seed for each chain. Exact chains then give the draws, and go on until they have mixed.
/// </summary>
internal sealed class PosteriorRecipe(SamplingRun run, PosteriorPlan plan) : IIterative
{
    private const int MostRestarts = 2;
    private const int MostGrowth = 4;
    private const int MostThinning = 128;

    private readonly TemperingStages tempering = new(plan);

    public int Done => State.Stages;

    public int Total => State.Phase == WarmUpPhase.Finished ? Done : Done + 1;

    public bool KnowsTotal => false;

    private WarmUpState State
    {
        get => run.WarmUp!;
        set => run.WarmUp = value;
    }

    public Posterior Run()
    {
        if (run.WarmUp is null && IsOver())
            return run.Finish(TemperedMethod.OfFinishedFile, isComplete: true);
        if (run.WarmUp is null && plan.Density.Panel is null)
            run.ChangeProposal();
        run.WarmUp ??= SavedPopulation.Restore(run.SavedPopulation, plan);

        var chains = WarmedUp();
        var isComplete = run.Drive(chains);
        Posterior? reached = null;
        try
        {
            while (
                isComplete
                && plan.Options.RunUntilMixed
                && Shortfall() is var shortfall
                && (shortfall > 1 || HasDiverged())
            )
            {
                reached = run.Result(TemperedMethod.Describe(chains), isComplete: false);
                if (Continued(chains, shortfall) is not { } next)
                    break;
                chains = next;
                isComplete = run.Drive(chains);
            }

            return run.Finish(TemperedMethod.Describe(chains), isComplete);
        }
        catch (OperationCanceledException) when (reached is not null)
        {
            // A restart has no draws of its own yet.
            return reached;
        }
    }

    /// <summary>One stage of the warm-up.</summary>
    public void Iterate()
    {
        var random = plan.Random.Child(Done);
        var state = State with { Stages = Done + 1, StagesOfPhase = State.StagesOfPhase + 1 };
        State = state.Phase switch
        {
            WarmUpPhase.Modes => FindModes(state, random),
            WarmUpPhase.Pilots => FollowGradients(state, random),
            WarmUpPhase.Drawing => tempering.Draw(state, random),
            WarmUpPhase.Tempering => tempering.Temper(state, random),
            _ => Refine(state, random),
        };
    }

    private WarmUpState FindModes(WarmUpState state, RandomStream random)
    {
        var modes = new PosteriorModes(plan, random);
        state = modes.Find(state);
        // A corrected Laplace likelihood has no gradient, and one mode of its approximation is already near the posterior.
        if (plan.Target.Laplace is not null)
            return modes.IsUnimodal
                ? state.Entering(WarmUpPhase.Drawing) with
                {
                    Origin = Origin.Modes,
                }
                : BeginTempering(state);

        if (modes.HaveGradients && (modes.IsUnimodal || plan.HasManyParameters))
            return state.Entering(WarmUpPhase.Pilots);
        return BeginTempering(state);
    }

    private WarmUpState BeginTempering(WarmUpState state) =>
        state.Population is not null ? state.Entering(WarmUpPhase.Tempering)
        : state.Modes.Length > 0 && plan.IsExpensive(state.Cost)
            ? state.Entering(WarmUpPhase.Drawing) with
            {
                Origin = Origin.Modes,
            }
        : state.Entering(WarmUpPhase.Drawing) with { Filter = plan.Target.Filter };

    /// <summary>Short chains of NUTS are the whole warm-up, unless they diverge, disagree or cost more than tempering.</summary>
    private WarmUpState FollowGradients(WarmUpState state, RandomStream random)
    {
        var mostWork = plan.HasManyParameters ? plan.Budget / 4 : plan.WorkOfTempering(state.Cost);
        var pilots = PilotChains.FromModes(plan, state, mostWork, random);
        state = pilots.Counted(state);
        if (!pilots.IsComplete || !(pilots.AreSound || plan.HasManyParameters))
            return BeginTempering(state);

        state = state with { Population = pilots.Draws, Exponent = 1, Proposal = pilots.Proposal };
        return pilots.AreSound
            ? Finish(state with { Hamiltonian = pilots.Tuning }, random)
            : state.Entering(WarmUpPhase.Refining);
    }

    /// <summary>Improves the maps at the posterior itself, and adds gradients where they stay poor.</summary>
    private WarmUpState Refine(WarmUpState state, RandomStream random)
    {
        var refined = tempering.Refine(state, random);
        var arePoor = refined.Decorrelation < PosteriorPlan.PoorDecorrelation;

        // What earlier pilots found outlasts a restart, since new ones may not be affordable.
        var needsPilots = refined.Hamiltonian is null || refined.Restarts == MostRestarts;
        if (!arePoor)
            refined = refined with { Hamiltonian = null };
        else if (refined.StagesOfPhase == 1 && needsPilots && refined.Population!.HasGradients)
        {
            var mostWork = Math.Min(tempering.WorkToMix(refined), plan.Budget / 4);
            var pilots = PilotChains.FromPopulation(plan, refined, mostWork, random.Child(-1));
            refined = pilots.Counted(refined) with
            {
                Hamiltonian = pilots.IsComplete ? pilots.Tuning : refined.Hamiltonian,
            };
        }

        return refined.Hamiltonian is null && tempering.NeedsRefining(state, refined)
            ? refined
            : Finish(plan.Mover.Refit(refined), random.Child(-2));
    }

    /// <summary>A chain starts in each of the main modes, so that R-hat shows it if they cannot cross between them.</summary>
    private WarmUpState Finish(WarmUpState state, RandomStream random)
    {
        var population = state.Population!;
        var main = state.Modes.Where(mode => mode.LogMass > state.Modes[0].LogMass + Math.Log(0.01)).ToArray();
        var centers = main.Length > 1 && population.HasGradients ? main.Select(mode => mode.Normal.Mean) : [];
        var drawn = population.Resample(plan.Options.Chains, random).Select(particle => particle.Position);
        return plan.Mover.Levelled(state, random).Entering(WarmUpPhase.Finished) with
        {
            Seeds = [.. centers.Concat(drawn).Take(plan.Options.Chains)],
            FinalSample = SavedPopulation.Of(state, isFinal: true),
            IsExact = population.Particles.All(particle => particle.IsExact),
            IsEverExact = population.Particles.Any(particle => particle.IsExact),
            Population = null,
            Training = null,
        };
    }

    private Chain[] WarmedUp()
    {
        (string, double)[] Diagnostics() => [("exponent", State.Exponent)];
        if (
            Done < Total
            && !LongRun.Drive(run.Job, [this], run.Save, () => "tempering", Diagnostics, isLastStage: false)
        )
        {
            // A stage that was cut short has left the state as it was.
            run.Save(isLast: true);
            throw run.CancelledInWarmUp();
        }

        var density = plan.DensityOf(State);
        return run.Begin((setting, state) => TemperedChain.For(density, State, setting, state));
    }

    /// <summary>Longer chains, or new ones after maps have been fitted to these. Null if neither would help.</summary>
    private Chain[]? Continued(Chain[] chains, double shortfall)
    {
        if (run.IsImproper())
            return null;
        var work = chains.Sum(chain => (double)chain.Total) * State.CostOfMove;
        var growth = chains[0].Growth;
        var isHopeless = growth * shortfall > PosteriorPlan.HopelessGrowth && State.Restarts < MostRestarts;
        if ((isHopeless || (HasDiverged() && State.Restarts == 0)) && State.Work + work < plan.Budget / 3)
        {
            State = tempering.Restarted(State with { Work = State.Work + work }, run.Records);
            run.Discard();
            return WarmedUp();
        }

        var affordable = Math.Min((plan.Budget - State.Work) / work, int.MaxValue / 2 / chains[0].Total);
        var factor = (int)
            Math.Min(Math.Min(Math.Ceiling(shortfall), MostGrowth), Math.Min(affordable, MostThinning / growth));
        if (shortfall > 1 && affordable < 2)
            Array.ForEach(run.Records, record => record.Caution ??= TemperedMethod.EffortSpent);
        if (factor <= 1)
            return null;
        Array.ForEach(chains, chain => chain.Lengthen(factor));
        return chains;
    }

    private double Shortfall() => Mixing.Shortfall(run.Record, run.Marginals);

    private bool HasDiverged() => run.Records.Any(record => record.Divergence.Successes > 0);

    /// <summary>A caution means that the work allowed has been spent.</summary>
    private bool IsOver() =>
        run.HasAllDraws
        && (!plan.Options.RunUntilMixed || run.Records.Any(record => record.Caution is not null) || Shortfall() <= 1);
}
