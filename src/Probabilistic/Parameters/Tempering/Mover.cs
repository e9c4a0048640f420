using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>Learns proposals from a population, and moves it by them.</summary>
internal abstract class Mover
{
    protected const int MostSweeps = 4;
    protected const int PointsOfLevel = 200;

    // A gap of the proposal is where the weight is about this many log units above the population's median.
    private const double GapDepth = 3;

    public TemperingState Refit(TemperingState state) =>
        (state.Gathered ?? state.Population!).Positions() is var sample && MapFitting.CanFit(sample)
            ? Fit(state, sample)
            : state;

    public abstract TemperingState Fit(TemperingState state, WeightedSample sample);

    /// <summary>
    /// Resamples the points, and moves them until they have forgotten their parents or it is time to refit.
    /// </summary>
    public abstract TemperingState Move(TemperingState state, int fewestSweeps, RandomStream random);

    /// <summary>The proposals as the chains will have them.</summary>
    public abstract TemperingState Freeze(TemperingState state, RandomStream random);

    /// <summary>Tells a proposal what weights are usual, which changes with its fit and with the exponent.</summary>
    protected static MapProposal Levelled(MapProposal proposal, IEnumerable<Weighed> members) =>
        proposal with
        {
            GapLogWeight = GapDepth + Statistics.Quantile([.. members.Select(member => member.LogWeight)], 0.5),
        };

    protected static MapProposal With(MapProposal? former, MapMixture density) =>
        former is null ? MapProposal.From(density) : former with { Density = density };

    protected static bool NeedsMore(TemperingState state, int sweeps, int fewestSweeps, double renewal) =>
        sweeps < fewestSweeps || (state.Renewed + sweeps * renewal < 1 && sweeps < MostSweeps);

    /// <summary>
    /// The proposal with its kinds of move chosen afresh, and how much of its position a point forgot in a move.
    /// </summary>
    /// <param name="proposal">What made the moves.</param>
    /// <param name="moves">The moves.</param>
    /// <param name="mostIndependent">The most that the acceptance of independent ones can truly be.</param>
    protected static (MapProposal Proposal, double Renewal) Judge(
        MapProposal proposal,
        IEnumerable<Transition> moves,
        double mostIndependent = 1
    )
    {
        var byKind = moves.ToLookup(move => move.Kind, move => move.Chance);
        double ChanceOf(int kind) =>
            Math.Min(
                byKind[kind].Sum() / (byKind[kind].Count() + 1),
                kind == MapProposal.Independent ? mostIndependent : 1
            );
        var renewed = byKind.Sum(kind => kind.Count() * ChanceOf(kind.Key) * MapProposal.Renewal(kind.Key));
        return (proposal.Adapted(ChanceOf), renewed / byKind.Sum(kind => kind.Count()));
    }
}
