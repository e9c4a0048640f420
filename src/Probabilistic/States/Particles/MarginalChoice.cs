using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>Whether an automatic method is to integrate out what it can.</summary>
internal static class MarginalChoice
{
    private const int Particles = 128;
    private const int Runs = 16;

    // Integrating out seldom adds variance, and so few runs can misjudge one by this factor.
    private const double Benefit = 2;

    /// <summary>The form of a model that has an exact likelihood, if one has, and otherwise the model.</summary>
    public static PreparedModel WhereExact(PreparedModel model, Func<RecordedModel, bool> isAdmitted) =>
        model.FirstRecording is { } plain
        && !isAdmitted(plain)
        && model.Marginalised() is { FirstRecording.HasDraws: false } marginal
            ? marginal
            : model;

    /// <summary>
    /// The form with the smaller variance for its work, at some parameter values. The trial's random numbers are fixed,
    /// so that every job of a split run, and a resumed one, makes the same choice.
    /// </summary>
    public static PreparedModel ByTrial(PreparedModel model, double[] values)
    {
        if (
            model.FirstRecording is not { } recording
            || (Linearity.NotNormal(recording) ?? Linearity.NotLinear(recording)) is null
        )
            return model;
        var marginal = model.Marginalised();
        if (marginal == model || marginal.FirstRecording is { HasDraws: false })
            return marginal;
        try
        {
            var (ofPlain, ofMarginal) = (Try(model, values), Try(marginal, values));
            var top = Math.Max(ofPlain.Mean, ofMarginal.Mean);
            var isHopeless = double.IsNegativeInfinity(top);
            double Loss(Pilot pilot) => pilot.Cost * (isHopeless ? 1 : pilot.Variance(top));
            return Loss(ofMarginal) <= Benefit * Loss(ofPlain) ? marginal : model;
        }
        catch (ModelException)
        {
            // The model's own form has the clearer message, if the error turns out to matter.
            return model;
        }
    }

    private static Pilot Try(PreparedModel model, double[] values)
    {
        var engine = new ModelEngine(model.WithOwnRecording());
        var estimator = new FilterSize(Proposal.Bootstrap, Particles).Estimator(engine);
        var random = RandomStream.FromSeed(0);
        double[] logs =
        [
            .. Enumerable.Range(0, Runs).Select(run => estimator.LogAt(values, new RunNoise(random.Child(run)))),
        ];
        return new Pilot(logs.Average(), Statistics.Sd(logs), PassCost.OfParticle(engine, values, Proposal.Bootstrap));
    }

    private sealed record Pilot(double Mean, double Sd, double Cost)
    {
        /// <summary>
        /// A log-likelihood estimate is low by half its variance, which shows one that has collapsed.
        /// </summary>
        public double Variance(double highest) =>
            double.IsFinite(Mean) ? Math.Max(Sd * Sd, 2 * (highest - Mean)) : double.PositiveInfinity;
    }
}
