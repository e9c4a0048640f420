using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>What pilot chains of the no-U-turn sampler have found for the real ones.</summary>
/// <param name="Metric">Estimated from their draws.</param>
/// <param name="Step">The step to start from.</param>
/// <param name="WantedAcceptance">What to tune it for.</param>
/// <param name="CostOfTrajectory">The mean work of one.</param>
/// <param name="Period">A chain follows one in so many moves, since fewer than one a draw give the ESS that is needed.</param>
internal sealed record HamiltonianTuning(
    Metric Metric,
    double Step,
    double WantedAcceptance,
    double CostOfTrajectory,
    int Period
);

/// <summary>Short chains of the no-U-turn sampler, which adapt its metric and show whether it suits the posterior.</summary>
internal sealed class PilotChains
{
    private const int Count = 4;
    private const int WarmUp = 150;
    private const int Length = 250;
    private const int LongestPeriod = 4;

    // Where the log-weights of a normal proposal scatter less than this, most of its draws are accepted.
    private const double CloseFit = 0.5;
    private const int PeriodOfCloseFit = 32;

    // So few draws show only chains that lie well apart.
    private const double MostRHat = 1.2;

    private readonly PosteriorPlan plan;
    private readonly WarmUpState state;
    private readonly Pilot[] pilots;

    private PilotChains(PosteriorPlan plan, WarmUpState state, Pilot[] pilots, double mostWork, RandomStream random)
    {
        (this.plan, this.state) = (plan, state);
        var mostSteps = mostWork / (pilots.Length * CostOfStep);
        this.pilots = plan.Map(pilots.Length, index =>
            Run(pilots[index], mostSteps, new RandomSequence(random.Child(index)))
        );
    }

    /// <summary>False if the work allowed ran out first.</summary>
    public bool IsComplete => pilots.All(pilot => pilot.Moves.Count == Length);

    public bool AreSound => !HasDiverged && Agree;

    /// <summary>Each pilot's count by the mass of the mode that it began at.</summary>
    public WeightedParticles Draws =>
        WeightedParticles.Of(pilots.SelectMany(pilot => pilot.Settled.Select(draw => (draw, pilot.Weight))));

    /// <summary>The normal distribution of the metric. It serves for the evidence, and for jumps where it fits well.</summary>
    public MapProposal Proposal =>
        MapProposal.From(new MapMixture([TriangularMap.Of(Metric.About(Draws.Positions().Means))], [1]));

    public HamiltonianTuning Tuning
    {
        get
        {
            // Chains that can be lengthened risk nothing by following fewer trajectories.
            var cost = CostOfStep * Warm.Average(move => move.Steps);
            var period = plan.Options.RunUntilMixed
                ? Math.Ceiling(8 * plan.ChainMoves * cost / PosteriorPlan.NegligibleWork)
                : 1;
            var step = pilots.Min(pilot => pilot.Adaptation.Step.Settled);
            return new(
                Metric,
                step,
                Acceptance(state.HasDiverged || HasDiverged),
                cost,
                (int)Math.Clamp(period, 1, IsNearlyNormal ? PeriodOfCloseFit : LongestPeriod)
            );
        }
    }

    private double CostOfStep => PosteriorPlan.CostOfGradient * state.Cost;

    private IEnumerable<HamiltonianMove> Warm => pilots.SelectMany(pilot => pilot.Moves.Skip(WarmUp));

    private bool HasDiverged => Warm.Any(move => move.IsDivergent);

    private bool IsNearlyNormal =>
        Proposal.Density is var normal
        && Statistics.Sd([.. Warm.Select(move => move.To.LogPosterior - normal.LogDensity(move.To.Position))])
            < CloseFit;

    private bool Agree
    {
        get
        {
            double RHat(int index) =>
                Convergence.RHat([
                    .. pilots.Select(pilot => pilot.Settled.Select(draw => draw.Position[index]).ToArray()),
                ]);
            return Enumerable.Range(0, plan.Dimensions).All(index => RHat(index) < MostRHat);
        }
    }

    /// <summary>Draws from several modes would give the distance between those, and not their shape.</summary>
    private Metric Metric =>
        field ??= pilots[0]
            .Adaptation.Metric.Adapted([.. pilots.Take(Agree ? pilots.Length : 1).SelectMany(pilot => pilot.Settled)]);

    /// <summary>From draws of the modes' normal distributions, or from dispersed points if there are none.</summary>
    public static PilotChains FromModes(PosteriorPlan plan, WarmUpState state, double mostWork, RandomStream random)
    {
        var modes = state.Modes;
        Pilot Begin(int index)
        {
            var stream = random.Child(-1).Child(index);
            if (modes.Length == 0)
                return Pilot.From(
                    plan.Target.WithGradientAt(NutsChain.Dispersed(plan.Target, stream).Unconstrained),
                    metric: null
                );
            var mode = modes[index % modes.Length];
            var drawn = plan.Target.WithGradientAt(
                mode.Normal.Colour(new RandomSequence(stream).Normals(plan.Dimensions))
            );
            var start = drawn.Gradient is null ? plan.Target.WithGradientAt(mode.Normal.Mean) : drawn;
            return Pilot.From(start, Metric.Of(mode.Normal)) with
            {
                Weight = Math.Exp(mode.LogMass - modes[0].LogMass),
            };
        }

        return new(plan, state, plan.Map(Math.Clamp(modes.Length, Count, 2 * Count), Begin), mostWork, random);
    }

    public static PilotChains FromPopulation(
        PosteriorPlan plan,
        WarmUpState state,
        double mostWork,
        RandomStream random
    )
    {
        var metric = state.Hamiltonian?.Metric
            ?? new Metric([.. Enumerable.Range(0, plan.Dimensions).Select(state.Population!.Positions().Sd)], []);
        var seeds = state.Population!.Resample(Count, random.Child(-1));
        return new(
            plan,
            state,
            [.. seeds.Select(seed => Pilot.From(plan.Target.WithGradientAt(seed.Position), metric))],
            mostWork,
            random
        );
    }

    /// <summary>The state with these pilots' work, and with whether they diverged.</summary>
    public WarmUpState Counted(WarmUpState before) =>
        before.After(PosteriorPlan.CostOfGradient * pilots.Sum(pilot => pilot.Moves.Sum(move => move.Steps))) with
        {
            HasDiverged = before.HasDiverged || HasDiverged,
        };

    public static double Acceptance(bool isCautious) => isCautious ? 0.97 : 0.8;

    private Pilot Run(Pilot pilot, double mostSteps, RandomSequence random)
    {
        var sampler = new AdaptiveNuts(plan.Target.WithGradientAt, WarmUp, Acceptance(state.HasDiverged));
        var position = pilot.Start;
        for (var steps = 0; position.Gradient is not null && pilot.Moves.Count < Length && steps < mostSteps; )
        {
            var move = sampler.Move(position, pilot.Adaptation, pilot.Moves.Count, random);
            pilot.Moves.Add(move);
            position = move.To;
            steps += move.Steps;
        }

        return pilot;
    }

    private sealed record Pilot(
        Evaluation Start,
        HamiltonianState Adaptation,
        List<HamiltonianMove> Moves,
        double Weight = 1
    )
    {
        public IEnumerable<Evaluation> Settled => Moves.Skip(WarmUp / 2).Select(move => move.To);

        public static Pilot From(Evaluation start, Metric? metric) =>
            new(
                start,
                metric is null && start.Gradient is not null
                    ? HamiltonianState.From(start)
                    : new() { Metric = metric!, Step = StepSize.From(0.25) },
                []
            );
    }
}
