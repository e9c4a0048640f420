using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>Chooses the filter that a fit measures with, by trial.</summary>
internal static class FilterTuning
{
    public const int FewestParticles = 32;

    private const int PilotParticles = 64;
    private const int MostParticles = 100_000;

    // A pass of this much work takes under a millisecond, so its noise may as well be made negligible.
    private const double CheapPass = 2.5e6;
    private const double NegligibleNoise = 0.02;

    // Up to here the model's own draws will do. They have no approximation that could lose a mode.
    private const double PlainPass = 2e7;

    private const double CollapsedNoise = 1e3;

    /// <summary>
    /// The scatter in height of points that lie 0.6 standard errors from the top in each of so many axes.
    /// </summary>
    public static double WantedNoise(int dimensions) => 0.25 * Math.Sqrt(Math.Max(dimensions, 1));

    /// <summary>
    /// The particles that would bring a filter's noise to what a fit needs, or lower if that is cheap.
    /// </summary>
    public static double ParticlesWanted(LikelihoodProbe probe, double noise)
    {
        var filter = probe.Filter;
        double For(double wanted) => filter.Particles * Math.Pow(Math.Min(noise, CollapsedNoise) / wanted, 2);
        var cheap = Math.Min(For(NegligibleNoise), ParticlesWithin(probe, CheapPass));
        return Math.Min(Math.Max(For(WantedNoise(probe.Space.Count)), cheap), MostParticles);
    }

    /// <summary>The most particles for which a pass takes no more than some work.</summary>
    public static double ParticlesWithin(LikelihoodProbe probe, double work)
    {
        var overhead = PassCost.OverheadOf(probe.Filter.Proposal);
        return work / probe.Cost * (probe.Filter.Particles + overhead) - overhead;
    }

    /// <summary>Sets the best filter at a point whose passes take no more than some work.</summary>
    public static void Tune(LikelihoodProbe probe, Point point, double mostWork, RandomStream random)
    {
        probe.Use(new FilterSize(BestProposal(probe, point, random.Child(0)), PilotParticles), point);

        // The noise of a small filter is a poor guide to that of a large one, so the size is found in two goes.
        for (var round = 1; round <= 2 && !probe.IsExactAt(point); round++)
        {
            var wanted = ParticlesWanted(probe, probe.Repeat(point.Unconstrained, random.Child(round)).Noise);
            var limit = Math.Min(ParticlesWithin(probe, mostWork), round == 1 ? 16 * PilotParticles : MostParticles);
            probe.Use(probe.Filter with { Particles = (int)Math.Max(Math.Min(wanted, limit), FewestParticles) }, point);
        }
    }

    /// <summary>
    /// The proposal that would reach the wanted noise for the least work. It leaves the probe's filter changed.
    /// </summary>
    public static Proposal BestProposal(LikelihoodProbe probe, Point point, RandomStream random)
    {
        if (probe.IsExactAt(point))
            return Proposal.Bootstrap;
        Pilot Try(Proposal proposal)
        {
            probe.Use(new FilterSize(proposal, PilotParticles), point);
            return new Pilot(proposal, probe.Repeat(point.Unconstrained, random));
        }

        double WorkOf(Pilot pilot, double top)
        {
            var particles = PilotParticles * pilot.Variance(top) / Math.Pow(WantedNoise(probe.Space.Count), 2);
            var count = (int)Math.Clamp(particles, FewestParticles, int.MaxValue / 2);
            return PassCost.OfFilter(probe.Engine, point.Values, pilot.Proposal, count);
        }

        var plain = Try(Proposal.Bootstrap);
        if (WorkOf(plain, plain.Height.Mean) <= PlainPass)
            return Proposal.Bootstrap;
        Pilot[] pilots = [plain, .. ProposalChoice.Rivals(probe.Engine, point.Values).Select(Try)];
        var highest = pilots.Max(pilot => pilot.Height.Mean);
        return pilots.MinBy(pilot => WorkOf(pilot, highest))!.Proposal;
    }

    private sealed record Pilot(Proposal Proposal, Height Height)
    {
        /// <summary>
        /// A log-likelihood estimate is low by half its variance. So one that falls short of another's has that much
        /// variance, though its runs agree: it has collapsed, or lost a mode.
        /// </summary>
        public double Variance(double highest) =>
            double.IsFinite(Height.Mean)
                ? Math.Max(Height.Noise * Height.Noise, 2 * (highest - Height.Mean - 2 * Height.Error))
                : double.PositiveInfinity;
    }
}
