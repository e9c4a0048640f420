using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// Chooses the filter's proposal and particles where the population lies, by variance and work together.
/// </summary>
internal sealed class FilterChoice(TemperingSetting setting, TemperingState state, RandomStream random)
{
    private const int Points = 48;
    private const int PointsOfLastChoice = 128;
    private const double MostGrowth = 4;
    private const double LeastChange = 1.3;

    // The budget must allow at least this many passes.
    private const double FewestPasses = 12_000;
    private const int MostParticles = 100_000;

    // A cheaper bootstrap pass than this is not worth the risk of a guide, nor the time to compile one.
    private const double CostlyPass = 5e6;
    private const double LeastGain = 2;

    private readonly PosteriorDensity density = setting.DensityOf(state);

    /// <param name="isThorough">
    /// Whether to try more points, and to compare the proposals even if little has changed.
    /// </param>
    public TemperingState Tune(bool isThorough)
    {
        var members = state.Population!.Resample(isThorough ? PointsOfLastChoice : Points, random.Child(0));
        if (setting.Particles is not null || members.All(member => member.IsExact))
            return state with { Cost = FilterTrial.CostOf(density, members) };

        List<FilterTrial> trials = [Try(state.Filter, members)];
        var cost = trials[0].CostWith(trials[0].BestParticles);
        var isOpen =
            setting.Proposal == Proposal.Bootstrap
            && (cost > CostlyPass || state.Filter.Proposal != Proposal.Bootstrap);
        var compares = isOpen && (isThorough || cost > MostGrowth * state.CostWhenCompared);
        if (compares)
            trials.AddRange(Rivals(trials[0], members));

        var best = Best(trials);
        var filter = Resized(best);
        var tuned = state with
        {
            Filter = filter,
            Cost = best.CostWith(filter.Particles),
            CostWhenCompared = compares ? cost : state.CostWhenCompared,
            Work = state.Work + trials.Sum(trial => trial.Work),
        };
        return filter == state.Filter ? tuned : Remeasured(tuned);
    }

    /// <summary>The bootstrap is always trusted, and gives way only to a clear gain.</summary>
    private static FilterTrial Best(List<FilterTrial> trials)
    {
        static bool IsBootstrap(FilterTrial trial) => trial.Filter.Proposal == Proposal.Bootstrap;
        var trusted = trials.Where(trial => IsBootstrap(trial) || !trials.Any(trial.FallsShortOf));
        return trusted.MinBy(trial => trial.EffectiveCost * (IsBootstrap(trial) ? 1 : LeastGain)) ?? trials[0];
    }

    /// <summary>Each other proposal, with as many particles as the same work allows.</summary>
    private IEnumerable<FilterTrial> Rivals(FilterTrial present, Member[] members)
    {
        var values = density.Space.AtUnconstrained(members[0].Unconstrained).Values;
        var rivals = density.WithEngine(engine => ProposalChoice.Rivals(engine, values));
        foreach (var proposal in rivals.Prepend(Proposal.Bootstrap).Except([present.Filter.Proposal]))
        {
            var each = density.WithEngine(engine => PassCost.OfParticle(engine, values, proposal));
            var overhead = PassCost.OverheadOf(proposal);
            var isBootstrap = proposal == Proposal.Bootstrap;
            if (!isBootstrap && each * (FilterTrial.FewestParticles + overhead) > present.EffectiveCost)
                continue;

            // The bootstrap is the standard for the others' level, which it can be only if it is not too noisy.
            var work = isBootstrap ? MostGrowth * present.Cost : present.Cost;
            var particles = Math.Clamp(work / each - overhead, FilterTrial.FewestParticles, MostParticles);
            yield return Try(new FilterSize(proposal, Lanes.Pad((int)particles)), members);
        }
    }

    private FilterTrial Try(FilterSize filter, Member[] members) =>
        new(setting, density with { Filter = filter }, members, state.Exponent, random.Child(1));

    /// <summary>While the exponent rises the noise does too, so fewer particles would only be put back.</summary>
    private FilterSize Resized(FilterTrial trial)
    {
        var affordable = Math.Min(trial.ParticlesFor(setting.Budget / FewestPasses), MostParticles);
        var present = trial.Filter.Particles;
        var wanted = Math.Min(Math.Min(trial.BestParticles, MostGrowth * present), affordable);
        var mayShrink = state.Exponent == 1 || trial.Filter != state.Filter || present > affordable;
        var changes = wanted > LeastChange * present || (mayShrink && wanted < present / LeastChange);
        return changes
            ? trial.Filter with
            {
                Particles = Lanes.Pad((int)Math.Max(wanted, present / MostGrowth)),
            }
            : trial.Filter;
    }

    /// <summary>
    /// The lucky estimates of a noisier filter would hold the points still. Fresh ones are not quite the new target's
    /// either, which the moves mend; and this is warm-up, on which no chain's exactness rests.
    /// </summary>
    private TemperingState Remeasured(TemperingState tuned)
    {
        var members = state.Population!.Resample(setting.PointsOf(tuned), random.Child(2));
        var better = setting.DensityOf(tuned);
        Member Fresh(int index) =>
            better.Measure(members[index].Unconstrained, random.Child(3).Child(index)).Member is { IsAlive: true } fresh
                ? fresh
                : members[index];
        var population = WeightedParticles.Of(setting.Map(members.Length, Fresh).Select(member => (member, 1.0)));
        return tuned with { Population = population, Work = tuned.Work + members.Length * tuned.Cost };
    }
}
