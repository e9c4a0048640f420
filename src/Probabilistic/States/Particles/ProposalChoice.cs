using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>Chooses a proposal by trying those that the model admits.</summary>
internal static class ProposalChoice
{
    private const int PilotRuns = 8;

    // With a log-likelihood sd beyond this, a filter has lost track of the states somewhere.
    private const double CollapsedSpread = 3;
    private const double NearlyExactSpread = 0.05;

    // Beyond this many operations in a guided stretch, building its kernel would outlast the trial.
    private const double LargestGuidedStretch = 20_000;

    /// <summary>The proposals that are worth trying against the bootstrap.</summary>
    public static Proposal[] Rivals(ModelEngine engine, double[] parameters)
    {
        static bool IsSmall(Shape shape) =>
            shape.Pattern.Nodes.Length * PassCost.GuidingFactor(shape) <= LargestGuidedStretch;
        var isSmall = engine.At(parameters) is ColumnExecutor executor && executor.Recording.Shapes.All(IsSmall);
        Proposal[] all = isSmall ? [Proposal.Guided, Proposal.Twisted] : [];
        return [.. all.Where(proposal => Admits(engine, parameters, proposal))];
    }

    /// <summary>The proposal whose log-likelihood estimate varies least, of those that have lost no mode.</summary>
    public static (Proposal Proposal, string Reason) For(
        ModelEngine engine,
        double[] parameters,
        int particles,
        RandomStream random
    )
    {
        var admitted = Rivals(engine, parameters);
        if (admitted.Length == 0)
            return (
                Proposal.Bootstrap,
                Admits(engine, parameters, Proposal.Guided) ? "its steps have too many draws for guiding to pay"
                : engine.At(parameters) is ColumnExecutor ? "its draws are not normal, so they cannot be guided"
                : "the model runs on coroutines, where draws cannot be guided"
            );

        var pilots = admitted
            .Append(Proposal.Bootstrap)
            .Select(proposal => (Proposal: proposal, Estimate: Pilot(engine, parameters, particles, proposal, random)))
            .ToArray();
        var figures = pilots.Select(pilot =>
            Invariant($"{pilot.Estimate.Sd:G2} {pilot.Proposal.ToString().ToLowerInvariant()}")
        );
        var sound = pilots.Where(pilot =>
            !pilots.Any(other => LikelihoodError.IsFarBelow(pilot.Estimate, other.Estimate))
        );
        return (
            sound.MinBy(pilot => pilot.Estimate.Sd).Proposal,
            $"pilot runs gave a log-likelihood sd of {string.Join(", ", figures)}"
        );
    }

    /// <summary>
    /// The score follows the particles' ancestry, which guided draws keep broader even where the bootstrap filter
    /// works, and a nearly exact twist keeps whole. A rough twist does harm, as the score's steps need it divided out.
    /// </summary>
    public static Proposal ForScore(ModelEngine engine, double[] parameters, int particles, RandomStream random) =>
        !Admits(engine, parameters, Proposal.Guided) ? Proposal.Bootstrap
        : Admits(engine, parameters, Proposal.Twisted)
        && Spread(engine, parameters, particles, Proposal.Twisted, random) < NearlyExactSpread
            ? Proposal.Twisted
        : Proposal.Guided;

    /// <summary>Whether the bootstrap filter has collapsed here, and the guided one does much better.</summary>
    public static bool NeedsGuiding(ModelEngine engine, double[] parameters, int particles, RandomStream random)
    {
        if (!Admits(engine, parameters, Proposal.Guided))
            return false;
        var spread = Spread(engine, parameters, particles, Proposal.Bootstrap, random);
        return spread > CollapsedSpread && Spread(engine, parameters, particles, Proposal.Guided, random) < spread / 2;
    }

    public static bool Admits(ModelEngine engine, double[] parameters, Proposal proposal) =>
        engine.At(parameters) is ColumnExecutor executor
        && engine.Model.Local == LocalMethod.None
        && proposal.Objection(executor.Recording) is null;

    private static double Spread(
        ModelEngine engine,
        double[] parameters,
        int particles,
        Proposal proposal,
        RandomStream random
    ) => Pilot(engine, parameters, particles, proposal, random).Sd;

    private static (double Mean, double Sd) Pilot(
        ModelEngine engine,
        double[] parameters,
        int particles,
        Proposal proposal,
        RandomStream random
    )
    {
        var estimator = new ParticleFilter { Particles = particles, Proposal = proposal }.Estimator(engine);
        double[] estimates =
        [
            .. Enumerable
                .Range(0, PilotRuns)
                .Select(run => estimator.LogAt(parameters, new RunNoise(random.Child(run)))),
        ];
        return (
            estimates.Average(),
            estimates.All(double.IsFinite) ? Statistics.Sd(estimates) : double.PositiveInfinity
        );
    }
}
