using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>Fits proposals to a population, and moves it by them.</summary>
internal abstract class Mover
{
    private const int MostSweeps = 4;
    protected const int PointsOfLevel = 200;

    // A gap of the proposal is where the weight is about this many log units above the population's median.
    private const double GapDepth = 3;

    public WarmUpState Refit(WarmUpState state) =>
        SampleOf(state).Positions() is var sample && MapFitting.CanFit(sample) ? Fit(state, sample) : state;

    public abstract WarmUpState Fit(WarmUpState state, WeightedSample sample);

    /// <summary>
    /// Resamples the points, and moves them until they have forgotten their parents or it is time to refit.
    /// </summary>
    public abstract WarmUpState Move(WarmUpState state, int fewestSweeps, RandomStream random);

    /// <summary>The state with its proposal levelled for the chains.</summary>
    public abstract WarmUpState Levelled(WarmUpState state, RandomStream random);

    protected static TriangularMap[] MapsOfModes(WarmUpState state) =>
        state.Exponent == 1 ? [.. state.Modes.Select(mode => TriangularMap.Of(mode.Normal))] : [];

    /// <summary>A fit can cost more than the moves, and one on the way to the posterior serves for a single stage.</summary>
    private static WeightedParticles SampleOf(WarmUpState state)
    {
        var sample = state.Training ?? state.Population!;
        var most = state.Phase == WarmUpPhase.Tempering ? 1000 : 5000;
        return sample.AtMost(most, RandomStream.FromSeed(state.Stages));
    }

    /// <summary>Tells a proposal what weights are usual, which changes with its fit and with the exponent.</summary>
    protected static MapProposal Levelled(MapProposal proposal, IEnumerable<Weighed> particles) =>
        proposal with
        {
            GapLogWeight = GapDepth + Statistics.Quantile([.. particles.Select(particle => particle.LogWeight)], 0.5),
        };

    protected static MapProposal With(MapProposal? former, MapMixture density) =>
        former is null ? MapProposal.From(density) : former with { Density = density };

    protected static bool NeedsMore(WarmUpState state, int sweeps, int fewestSweeps, double decorrelation) =>
        sweeps < fewestSweeps || (state.Forgotten + sweeps * decorrelation < 1 && sweeps < MostSweeps);

    /// <summary>
    /// The proposal with its kinds of move chosen afresh, and how much of its position a point forgot in a move.
    /// </summary>
    /// <param name="proposal">What made the moves.</param>
    /// <param name="moves">The moves.</param>
    /// <param name="mostIndependent">The most that the acceptance of independent ones can truly be.</param>
    protected static (MapProposal Proposal, double Decorrelation) Judge(
        MapProposal proposal,
        IEnumerable<Metropolis> moves,
        double mostIndependent = 1
    )
    {
        var byKind = moves.ToLookup(move => move.Kind, move => move.Chance);
        double ChanceOf(int kind) =>
            Math.Min(
                byKind[kind].Sum() / (byKind[kind].Count() + 1),
                kind == MapProposal.Independent ? mostIndependent : 1
            );
        var forgotten = byKind.Sum(kind => kind.Count() * ChanceOf(kind.Key) * MapProposal.Decorrelation(kind.Key));
        return (proposal.Adapted(ChanceOf), forgotten / byKind.Sum(kind => kind.Count()));
    }
}
