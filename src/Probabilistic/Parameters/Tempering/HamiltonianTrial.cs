using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>What the no-U-turn sampler's pilot chains learnt for the real ones.</summary>
/// <param name="Metric">Learnt from all of them.</param>
/// <param name="Step">The step to start from.</param>
/// <param name="WantedAcceptance">What to tune it for.</param>
/// <param name="CostOfTrajectory">The mean work of one.</param>
/// <param name="Period">
/// A chain follows one in so many moves, since fewer than one a draw give the ESS that is needed.
/// </param>
/// <param name="FreeDoublings">The doublings of a trajectory in which a turn does not end it.</param>
internal sealed record HamiltonianTuning(
    Metric Metric,
    double Step,
    double WantedAcceptance,
    double CostOfTrajectory,
    int Period,
    int FreeDoublings
);

/// <summary>
/// Races short chains of the map's moves against the no-U-turn sampler, by effective draws for their work.
/// </summary>
internal sealed class HamiltonianTrial(TemperingSetting setting, TemperingState state, RandomStream random)
{
    private const double WantedEss = 700;
    private const int Pilots = 4;
    private const int MapMoves = 2000;
    private const int WarmUp = 250;
    private const int Draws = 150;
    private const double Acceptance = 0.8;
    private const double CautiousAcceptance = 0.95;

    private const double UsualSteps = 15;
    private const double MostPlanned = 3 * WantedEss;
    private const int LongestPeriod = 8;
    private const double NegligibleWork = 1e11;

    private readonly PosteriorDensity density = setting.DensityOf(state);
    private readonly Member[] seeds = state.Population!.Resample(Pilots, random.Child(0));

    public TemperingState Run()
    {
        var mapWork = state.Cost * MovesToMix(setting.Map(Pilots, MapPilot));
        var tried = state with { HasTriedHamiltonian = true, Work = state.Work + Pilots * MapMoves * state.Cost };
        var costOfStep = PosteriorGradient.Cost * state.Cost;
        if (mapWork < Math.Max(setting.ChainMoves * state.Cost, Pilots * (WarmUp + Draws) * UsualSteps * costOfStep))
            return tried;

        var gradient = new PosteriorGradient(density);
        var mostSteps = Math.Min(mapWork, setting.Budget / 4) / (Pilots * costOfStep);
        var pilots = setting.Map(Pilots, index => HamiltonianPilot(gradient, index, mostSteps));
        tried = tried with
        {
            Work = tried.Work + costOfStep * pilots.Sum(pilot => pilot.Moves.Sum(move => move.Steps)),
        };
        if (pilots.Any(pilot => pilot.Moves.Count < WarmUp + Draws))
            return tried;

        HamiltonianMove[] warm = [.. pilots.SelectMany(pilot => pilot.Moves.Skip(WarmUp))];
        double[][][] draws =
        [
            .. pilots.Select(pilot => pilot.Moves[WarmUp..].Select(move => move.To.Position).ToArray()),
        ];
        var (steps, trajectories, freeDoublings) = Lengthened(warm.Average(move => move.Steps), MovesToMix(draws));
        var costOfTrajectory = costOfStep * (steps + 2);
        if (trajectories * costOfTrajectory > mapWork)
            return tried;

        // Short pilots can overstate the need many times over. Chains that can be lengthened risk nothing by fewer.
        var planned = setting.MayLengthen ? Math.Min(trajectories, MostPlanned) : trajectories;
        var period = setting.ChainMoves / Math.Max(planned, NegligibleWork / costOfTrajectory);

        Slope[] visited = [.. pilots.SelectMany(pilot => pilot.Moves.Skip(WarmUp / 2)).Select(move => move.To)];
        var tuning = new HamiltonianTuning(
            pilots[0].State.Metric.Learnt(visited),
            pilots.Min(pilot => pilot.State.Step.Settled),
            warm.Any(move => move.IsDivergent) ? CautiousAcceptance : Acceptance,
            costOfTrajectory,
            (int)Math.Clamp(period, 1, LongestPeriod),
            freeDoublings
        );
        return tried with { Hamiltonian = tuning, Population = MembersAt(visited), Gathered = null };
    }

    /// <summary>
    /// Trajectories that are short beside a ridge walk along it at random, so one twice as long does the work of four.
    /// That holds until a few of them cross it.
    /// </summary>
    private static (double Steps, double Trajectories, int FreeDoublings) Lengthened(double steps, double trajectories)
    {
        const double FewestForDraw = 2.5;
        var fewest = FewestForDraw * WantedEss;
        var doublings = Math.Min(
            (int)Math.Log2(steps * Math.Sqrt(trajectories / fewest)),
            AdaptiveNuts.StandardDoublings - 1
        );
        var longer = Math.Pow(2, doublings);
        return longer < 2 * steps
            ? (steps, trajectories, 0)
            : (longer, trajectories * Math.Pow(steps / longer, 2), doublings - 1);
    }

    /// <summary>What the real chains would need, were they to mix as these do.</summary>
    private double MovesToMix(double[][][] chains)
    {
        double Ess(int coordinate) =>
            Convergence.BulkEss([.. chains.Select(chain => chain.Select(draw => draw[coordinate]).ToArray())]);
        var least = double.MaxNumber(Enumerable.Range(0, setting.Dimensions).Min(Ess), 1);

        // Chains that have not met show an ESS of about their number, however slow they are.
        var spare = Math.Max(least - 1.5 * Pilots, least / 20);
        return WantedEss * chains.Sum(chain => chain.Length) / spare;
    }

    private double[][] MapPilot(int index)
    {
        var kernel = new MapKernel(density, state.Proposal!, Exponent: 1);
        var sequence = new RandomSequence(random.Child(1).Child(index));
        var position = kernel.Weigh(seeds[index]);
        var draws = new double[MapMoves][];
        for (var move = 0; move < MapMoves; move++)
        {
            position = kernel.Move(position, sequence).To;
            draws[move] = position.Member.Unconstrained;
        }

        return draws;
    }

    private Pilot HamiltonianPilot(PosteriorGradient gradient, int index, double mostSteps)
    {
        var position = gradient.At(seeds[index].Unconstrained);
        var spread = state.Population!.Positions();
        var metric = new Metric([.. Enumerable.Range(0, setting.Dimensions).Select(spread.Sd)], []);
        var pilot = new Pilot(new HamiltonianState { Metric = metric, Step = StepSize.From(0.1) }, []);
        var sampler = new AdaptiveNuts(gradient.At, WarmUp, Acceptance);
        var sequence = new RandomSequence(random.Child(2).Child(index));
        for (var steps = 0; position is not null && pilot.Moves.Count < WarmUp + Draws && steps < mostSteps; )
        {
            var move = sampler.Move(position, pilot.State, pilot.Moves.Count, sequence);
            pilot.Moves.Add(move);
            position = move.To;
            steps += move.Steps;
        }

        return pilot;
    }

    private WeightedParticles MembersAt(Slope[] draws)
    {
        Slope[] distinct = [.. draws.Distinct()];
        Member At(int index) => density.Measure(distinct[index].Position, random.Child(3).Child(index)).Member;
        return WeightedParticles.Of(
            setting.Map(distinct.Length, At).Select(member => (member, member.IsAlive ? 1.0 : 0))
        );
    }

    private sealed record Pilot(HamiltonianState State, List<HamiltonianMove> Moves);
}
