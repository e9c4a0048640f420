using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>
/// Resample-move SMC over the parameters (Duan and Fulop 2015). A population goes from the prior, or from the modes, to
/// the posterior as an exponent rises from 0 to 1. Each method is one stage.
/// </summary>
internal sealed class TemperingStages(PosteriorPlan plan)
{
    private const double KeptShare = 0.5;
    private const int MostStages = 600;
    private const int MostStagesAtExponent = 4;
    private const int MostRefinements = 30;
    private const double BudgetOfPass = 0.25;

    /// <summary>Draws from the pass's origin until enough points can have given the data.</summary>
    public WarmUpState Draw(WarmUpState state, RandomStream random)
    {
        const int MostBatches = 20;
        const int MostParticles = 4096;
        List<double[]> drawn = [];
        List<Evaluation> living = [];
        var tried = 0;
        state = state with { Exponent = 0, Training = null, Forgotten = 0, IsDrifting = false };
        for (var batch = 0; batch < MostBatches && SpentShare(state) < 0.5; batch++)
        {
            // The first batch is small, as it is what shows the cost.
            var count = batch == 0 ? 32 : plan.PointsOf(state);
            var density = plan.DensityOf(state);
            var found = plan.Map(count, index => density.DrawFromOrigin(random.Child(batch).Child(index)));
            tried += count;
            drawn.AddRange(found.Where(particle => particle.Point is not null).Select(particle => particle.Position));
            living.AddRange(found.Where(particle => particle.IsPossible));
            state = (living.Count > 0 ? state with { Cost = density.CostAt(living) } : state).After(count);
            if (batch > 0 && living.Count >= count / 4)
                break;
            if (batch > 0 && plan.TunesFilter && living.Count < batch * count / 20)
                state = state with
                {
                    Filter = state.Filter with { Particles = Math.Min(2 * state.Filter.Particles, MostParticles) },
                };
        }

        if (living.Count == 0)
            return EndPass(state with { Population = null });

        // This rough proposal serves only if too few particles have weight to fit the next.
        return plan
            .Mover.Fit(state, WeightedSample.Of(drawn[..Math.Min(drawn.Count, 100)]))
            .Entering(WarmUpPhase.Tempering) with
        {
            Population = WeightedParticles.Of(living),
            LogMass = Math.Log((double)living.Count / tried),
            WasTempered = true,
        };
    }

    /// <summary>One temperature: reweight, fit a proposal, tune the filter, then resample and move.</summary>
    public WarmUpState Temper(WarmUpState state, RandomStream random)
    {
        var isBehind = state.IsDrifting || state.Forgotten < 1;
        var waits =
            isBehind && state.Exponent > 0 && state.StagesAtExponent < MostStagesAtExponent && SpentShare(state) < 0.5;
        state = waits ? state with { StagesAtExponent = state.StagesAtExponent + 1 } : Reweighted(state);
        state = Moved(state, fewestSweeps: 1, random);
        return state.Exponent < 1 ? state : EndPass(state);
    }

    /// <summary>At the posterior itself, each round gives the next a better sample to fit to.</summary>
    public WarmUpState Refine(WarmUpState state, RandomStream random)
    {
        if (state.StagesOfPhase == 1)
            state = ParticleScaling.Estimate(plan, state, random.Child(2));
        var moved = Moved(state, fewestSweeps: 3, random);
        var gathers = !moved.IsDrifting && state.Training is not null;
        return gathers ? moved with { Training = state.Training!.With(moved.Training!, random.Child(3)) } : moved;
    }

    /// <summary>Refining may take a share of the work that the chains would need with the proposal as it is.</summary>
    public bool NeedsRefining(WarmUpState before, WarmUpState after)
    {
        var toMix = WorkToMix(after);
        var isWorthwhile = toMix > plan.ChainMoves * after.Cost && after.WorkOfPhase < 0.3 * toMix;
        var isGrowing = after.Filter.Particles >= 2 * before.Filter.Particles;
        return after.StagesOfPhase < MostRefinements
            && after.Work < plan.Budget / 2
            && (isGrowing || after.IsDrifting || isWorthwhile || after.StagesOfPhase <= 2 * after.Restarts);
    }

    /// <summary>That of chains with the present proposal. Their slowest direction is some times slower than the mean.</summary>
    public double WorkToMix(WarmUpState state) =>
        Math.Min(7 * PosteriorWarnings.LeastEss, plan.ChainMoves / 3) * (2 / state.Decorrelation - 1) * state.Cost;

    /// <summary>
    /// Chains that fail have found where the proposal is poor, so it is fitted again with their draws in the population.
    /// All that they did then counts as warm-up.
    /// </summary>
    public WarmUpState Restarted(WarmUpState state, ChainRecord[] records)
    {
        const int Draws = 2000;
        var density = plan.DensityOf(state);
        var random = plan.Random.Child(-1).Child(state.Restarts);
        var draws = records.SelectMany(record => record.Spaced(plan.Target.Space, 1 + Draws / records.Length));
        double[][] positions = [.. draws.Select(draw => draw.Unconstrained), .. state.Seeds!];
        var found = plan.Map(positions.Length, index => density.At(positions[index], random.Child(index)));
        var hasDiverged = state.HasDiverged || records.Any(record => record.Divergence.Successes > 0);
        return state.After(found.Length).Entering(WarmUpPhase.Refining) with
        {
            Population = WeightedParticles.Of(found),
            Hamiltonian = state.Hamiltonian is { } tuning
                ? tuning with
                {
                    WantedAcceptance = PilotChains.Acceptance(hasDiverged),
                }
                : null,
            HasDiverged = hasDiverged,
            Restarts = state.Restarts + 1,
        };
    }

    private WarmUpState Moved(WarmUpState state, int fewestSweeps, RandomStream random)
    {
        var tuned = FilterAdaptation.Tuned(plan, plan.Mover.Refit(state), random.Child(0));
        var moved = plan.Mover.Move(tuned, fewestSweeps, random.Child(1));
        return moved with
        {
            IsDrifting = moved.Population!.HasDriftedFrom(state.Population!, plan.DensityOf(state).LogTarget),
        };
    }

    private double SpentShare(WarmUpState state) => state.WorkOfPhase / (BudgetOfPass * plan.Budget);

    private WarmUpState Reweighted(WarmUpState state)
    {
        var logIncrement = plan.DensityOf(state).LogIncrement;
        var left = 1 - state.Exponent;
        var longest = state.Population!.LongestStep(logIncrement, left, KeptShare);
        var step = SpentShare(state) > 1 || state.StagesOfPhase > MostStages ? left : longest;
        var (population, logRatio) = state.Population.Raised(logIncrement, step);
        return state with
        {
            Population = population,
            Training = state.Training?.Raised(logIncrement, step).Particles,
            Exponent = step == left ? 1 : state.Exponent + step,
            LogMass = state.LogMass + logRatio,
            Forgotten = 0,
            StagesAtExponent = 1,
            WasCutShort = state.WasCutShort || (step > longest && state.FirstPass is null),
        };
    }

    /// <summary>
    /// A mode may be too narrow for the prior's draws to find or to keep, so a second pass begins at the modes. A panel
    /// has none, and begins near its start. The two passes are pooled by their masses.
    /// </summary>
    private WarmUpState EndPass(WarmUpState state)
    {
        var pass = state.Population is { } population ? new FinishedPass(population, state.LogMass) : null;
        var hasSecond = (state.Modes.Length > 0 || plan.Target.Space.HasGivenStart);
        if (state.Origin == Origin.Prior && hasSecond)
            return state.Entering(WarmUpPhase.Drawing) with
            {
                Origin = state.Modes.Length > 0 ? Origin.Modes : Origin.Start,
                FirstPass = pass,
            };

        FinishedPass[] passes = [.. new[] { state.FirstPass, pass }.OfType<FinishedPass>()];
        if (passes.Length == 0)
            throw plan.DensityOf(state).NoStart(plan.Random);
        var top = passes.Max(each => each.LogMass);
        return state.Entering(WarmUpPhase.Refining) with
        {
            Population = WeightedParticles.Of(
                passes.SelectMany(each => each.Population.Scaled(Math.Exp(each.LogMass - top)))
            ),
            Training = passes.Length == 1 && pass is not null ? state.Training : null,
            Exponent = 1,
            Origin = state.FirstPass is null ? state.Origin : Origin.Prior,
            FirstPass = null,
        };
    }
}
