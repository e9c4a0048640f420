using Probabilistic.Numerics;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// Tempered SMC over the parameters (Duan and Fulop 2015). A population goes from the prior to the posterior as the
/// likelihood's exponent rises from 0 to 1. What it leaves is a proposal, a filter and a seed for each chain.
/// </summary>
internal sealed class TemperedRun(TemperingSetting setting, TemperingState? saved) : IIterative
{
    private const int FirstParticles = 64;
    private const double KeptShare = 0.5;
    private const int MostStages = 600;
    private const int MostStagesToRenew = 3;
    private const int MostStagesToCatchUp = 12;
    private const int StagesOfWaiting = 20;
    private const double PoorRenewal = 0.1;
    private const int MostRefinements = 30;
    private const int SweepsOfRefinement = 3;

    // Shares of the whole budget.
    private const double BudgetOfFirstPass = 0.3;
    private const double BudgetOfSecondPass = 0.1;

    // Shares of a pass's own: after the first it no longer waits, and after the second it takes longer steps.
    private const double ShareForWaiting = 0.4;
    private const double ShareBeforeHurry = 0.7;

    public TemperingState State { get; private set; } =
        saved ?? new() { Filter = new FilterSize(setting.Proposal, setting.Particles ?? FirstParticles) };

    public int Done => State.Stages;

    public int Total => State.Phase == TemperingPhase.Finished ? Done : Done + 1;

    public bool KnowsTotal => false;

    public void Iterate()
    {
        var random = setting.Random.Child(Done);
        var state = State with { Stages = Done + 1, StagesOfPhase = State.StagesOfPhase + 1 };
        State = state.Phase switch
        {
            TemperingPhase.Drawing => Draw(state, random),
            TemperingPhase.Tempering => Temper(state, random),
            _ => Refine(state, random),
        };
    }

    /// <summary>
    /// Chains that do not mix have found where the proposal is poor, so it is learnt again with their draws for the
    /// population. All that they did then counts as warm-up.
    /// </summary>
    public static TemperingState Restarted(
        TemperingSetting setting,
        TemperingState state,
        double[][] draws,
        double work
    )
    {
        var density = setting.DensityOf(state);
        var random = setting.Random.Child(-1).Child(state.Restarts);
        var members = setting.Map(draws.Length, index => density.Measure(draws[index], random.Child(index)).Member);
        var living = members.Where(member => member.IsAlive).Concat(state.Population!.Members);
        var spent = state with { Work = state.Work + work + draws.Length * state.Cost };
        return spent.Entering(TemperingPhase.Refining) with
        {
            Population = WeightedParticles.Of(living.Select(member => (member, 1.0))),
            Restarts = state.Restarts + 1,
            HasTriedHamiltonian = false,
        };
    }

    private TemperingState Draw(TemperingState state, RandomStream random)
    {
        state = FirstPopulation.Draw(setting, state, random);
        return state.Population is null ? EndPass(state) : state.Entering(TemperingPhase.Tempering);
    }

    /// <summary>One temperature: reweight, learn a proposal, tune the filter, then resample and move.</summary>
    private TemperingState Temper(TemperingState state, RandomStream random)
    {
        state = MayRise(state) ? Reweight(state) : state with { StagesAtExponent = state.StagesAtExponent + 1 };
        state = setting.Mover.Refit(state);
        state = new FilterChoice(setting, state, random.Child(0)).Tune(isThorough: false);
        state = Move(state, fewestSweeps: 1, random.Child(1));
        return state.Exponent < 1 ? state : EndPass(state);
    }

    private TemperingState Move(TemperingState state, int fewestSweeps, RandomStream random)
    {
        var moved = setting.Mover.Move(state, fewestSweeps, random);
        return moved with { IsDrifting = moved.Population!.HasDriftedFrom(state.Population!, state.Exponent) };
    }

    /// <summary>The exponent waits for the population to catch up, while there is work to spare.</summary>
    private bool MayRise(TemperingState state)
    {
        var patience =
            state.IsDrifting ? MostStagesToCatchUp
            : state.Renewed < 1 ? MostStagesToRenew
            : 1;

        // With gradients to come, waiting long for moves that have grown poor gains nothing.
        if (state.StagesOfPhase > StagesOfWaiting && CallsForGradients(state))
            return true;
        return state.Exponent == 0 || state.StagesAtExponent >= patience || SpentShare(state) > ShareForWaiting;
    }

    /// <summary>How much of its part of the budget a pass has taken. It hurries as that runs out.</summary>
    private double SpentShare(TemperingState state) =>
        state.WorkOfPhase / (setting.Budget * (state.FirstPass is null ? BudgetOfFirstPass : BudgetOfSecondPass));

    private TemperingState Reweight(TemperingState state)
    {
        var left = 1 - state.Exponent;
        var isSpent = SpentShare(state) > 1 || state.StagesOfPhase > MostStages;
        var share = SpentShare(state) > ShareBeforeHurry ? KeptShare / 3 : KeptShare;
        var longest = state.Population!.LongestStep(left, share);
        var step = isSpent ? left : longest;
        var (population, logRatio) = state.Population.Raised(step);
        return state with
        {
            Population = population,
            Exponent = step == left ? 1 : state.Exponent + step,
            LogMass = state.LogMass + logRatio,
            Renewed = 0,
            StagesAtExponent = 1,
            WasCutShort = state.WasCutShort || (step > longest && state.FirstPass is null),
        };
    }

    /// <summary>
    /// A start may mark a peak that is too narrow for the prior's draws to find, so a second pass begins there. The two
    /// are pooled by their masses.
    /// </summary>
    private TemperingState EndPass(TemperingState state)
    {
        var pass = state.Population is { } population ? new FinishedPass(population, state.LogMass) : null;
        if (!state.IsNearStart && setting.Density.Space.HasGivenStart)
            return state.Entering(TemperingPhase.Drawing) with { IsNearStart = true, FirstPass = pass };

        FinishedPass[] passes = [.. new[] { state.FirstPass, pass }.OfType<FinishedPass>()];
        var top = passes.Max(each => each.LogMass);
        var visits = passes.SelectMany(each => each.Population.Scaled(Math.Exp(each.LogMass - top)));
        return state.Entering(TemperingPhase.Refining) with
        {
            Population = WeightedParticles.Of(visits),
            Exponent = 1,
            IsNearStart = false,
            FirstPass = null,
        };
    }

    /// <summary>At the posterior itself, each round gives the next a better sample to learn from.</summary>
    private TemperingState Refine(TemperingState state, RandomStream random)
    {
        var filter = state.Filter;
        if (state is { StagesOfPhase: 1, ArtefactFall: null })
            state = Screened(state, random.Child(5));
        if (state.StagesOfPhase == 1)
            state = ParticleScaling.Learn(setting, state, random.Child(6));
        state = setting.Mover.Refit(state);
        state = new FilterChoice(setting, state, random.Child(0)).Tune(isThorough: state.StagesOfPhase == 1);
        state = Move(state, SweepsOfRefinement, random.Child(1));
        state = state with
        {
            Gathered = state.IsDrifting
                ? null
                : state.Gathered?.With(state.Population!, random.Child(4)) ?? state.Population,
        };
        if (!state.HasTriedHamiltonian && CallsForGradients(state))
            state = new HamiltonianTrial(setting, state, random.Child(3)).Run();
        var isGrowing = state.Filter.Particles >= 2 * filter.Particles;
        var mayGoOn =
            state.Hamiltonian is null && state.StagesOfPhase < MostRefinements && state.Work < setting.Budget / 2;
        return mayGoOn && (isGrowing || state.IsDrifting || IsWorthRefining(state))
            ? state
            : Finish(state, random.Child(2));
    }

    private TemperingState Screened(TemperingState state, RandomStream random)
    {
        var population = state.Population!;
        if (setting.Density.Artefacts.Threshold(setting, population, random) is not { } threshold)
            return state;
        var density = setting.Density with { ArtefactFall = threshold };
        var sound = population.Scaled(1).Where(visit => !density.IsArtefact(visit.Member));
        return state with { ArtefactFall = threshold, Population = WeightedParticles.Of(sound) };
    }

    private bool CallsForGradients(TemperingState state)
    {
        var isAdmitted =
            setting.Dimensions > 1 && state.Population!.Members.All(member => member is { IsExact: true, Parts: null });
        return isAdmitted && (state.Renewal < PoorRenewal || state.Restarts > 0);
    }

    /// <summary>Learning may take a share of the work that the chains would need with the proposal as it is.</summary>
    private bool IsWorthRefining(TemperingState state)
    {
        const double Share = 0.3;
        const double WantedEss = 2800;
        var moves = Math.Min(WantedEss, setting.ChainMoves / 3) * (2 / state.Renewal - 1);
        return moves > setting.ChainMoves && state.WorkOfPhase < Share * moves * state.Cost;
    }

    private TemperingState Finish(TemperingState state, RandomStream random)
    {
        state = setting.Mover.Freeze(state, random);
        var seeds = state.Population!.Resample(setting.Chains, random);
        return state.Entering(TemperingPhase.Finished) with
        {
            Gathered = null,
            FinalSample = SavedPopulation.Of(state),
            IsExact = state.Population.Members.All(member => member.IsExact),
            IsEverExact = state.Population.Members.Any(member => member.IsExact),
            Population = new WeightedParticles(seeds, [.. seeds.Select(_ => 1.0 / seeds.Length)]),
        };
    }
}
