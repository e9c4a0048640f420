using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>Whether an automatic method is to use a local filter, because a plain one collapses for the model's dimension.</summary>
internal static class LocalChoice
{
    // A model with fewer states, or fewer cycles, is not wide.
    private const int FewestStates = 8;
    private const int FewestCycles = 8;

    // Up to here Laplace's method and the extended Kalman filter are quick.
    private const int MostStatesOfKalman = 31;

    private const int Members = 40;
    private const int PilotParticles = 128;

    // By so much for each cycle, the local filter's log-likelihood must be the higher.
    private const double LeastGain = 1;

    // The work of a pass that a block filter may take, about a third of a second, and the particles that it may have.
    private const double WorkOfPass = 1.5e9;
    private const int FewestParticles = 256;
    private const int MostParticles = 1024;

    /// <summary>The form of a model for the filter that suits it. The trial's random numbers are fixed.</summary>
    public static PreparedModel ByTrial(PreparedModel model)
    {
        var values = model.Parameters.Provisional;
        var isApart =
            model.Parameters.Integrated is []
            && model.FirstRecording is { } plain
            && Candidate(plain) == LocalMethod.Groups
            && model.Marginalised() == model;
        return isApart
            ? model.For(LocalMethod.Groups)
            : Approximated(model, values) ?? MarginalChoice.ByTrial(model, values);
    }

    /// <summary>The members or particles of a filter whose error does not vanish with them, and which are not tuned.</summary>
    public static int SizeOf(ModelEngine engine) =>
        engine.Model.Local == LocalMethod.Ensemble
            ? Members
            : Lanes.Pad(
                (int)
                    Math.Clamp(
                        WorkOfPass
                            / PassCost.OfParticle(engine, engine.Model.Parameters.Provisional, Proposal.Bootstrap),
                        FewestParticles,
                        MostParticles
                    )
            );

    public static string NameOf(LocalMethod method) =>
        method == LocalMethod.Ensemble ? "ensemble Kalman filter" : "block particle filter";

    public static string? Warning(PreparedModel model) =>
        model.IsApproximated
            ? $"The likelihood is that of the {NameOf(model.Local)}, since the model has too many states for a plain filter. "
                + "It is approximate, and the errors leave out its bias. To see that, fit a simulated record."
            : null;

    /// <summary>The form for an ensemble or a block filter, if that does far better than the plain filter at some values.</summary>
    public static PreparedModel? Approximated(PreparedModel model, double[] values)
    {
        if (
            model.Parameters.Integrated is not []
            || model.FirstRecording is not { } plain
            || Candidate(plain) is not ({ } method and not LocalMethod.Groups)
        )
            return null;

        var local = model.For(method);

        if (
            local.FirstRecording is not { } cycles
            || Enumerable.Range(0, cycles.Length).Count(cycle => IsWide(cycles.ShapeOf(cycle))) < FewestCycles
        )
            return null;

        var noise = new RunNoise(RandomStream.FromSeed(0));
        var particles = method == LocalMethod.Ensemble ? Members : PilotParticles;
        double LogLikelihood(PreparedModel form) =>
            new FilterSize(Proposal.Bootstrap, particles)
                .Estimator(new ModelEngine(form.WithOwnRecording()))
                .LogAt(values, noise);
        try
        {
            return LogLikelihood(local) > LogLikelihood(model) + LeastGain * cycles.Length ? local : null;
        }
        catch (ModelException)
        {
            // The model's own form has the clearer message, if the error turns out to matter.
            return null;
        }
    }

    /// <summary>A smooth model is left to Laplace's method and the Kalman filters, unless it is too large for them.</summary>
    private static LocalMethod? Candidate(RecordedModel plain)
    {
        if (plain is not { HasDraws: true, HasAngles: false, HasDiffuseDraws: false, StateCount: >= Groups.Many })
            return null;

        if (Smoothness.Objection(plain) is not null && Linearity.NotNormal(plain) is not null)
            return Groups.AreMany(plain) ? LocalMethod.Groups
                : plain.StateCount >= FewestStates && plain.Shapes.Any(IsWide) ? LocalMethod.Blocks
                : null;

        var isLarge = plain.StateCount > MostStatesOfKalman && plain.Length >= FewestCycles;
        return
            isLarge
            && EnsembleFilter.Objection(plain) is null
            && (Linearity.NotNormal(plain) ?? Linearity.NotLinear(plain)) is not null
            ? LocalMethod.Ensemble
            : null;
    }

    private static bool IsWide(Shape shape) =>
        shape.StateCount >= FewestStates && shape.Pattern.Effects.Count(effect => effect.IsWeighted) >= Groups.Many;
}
