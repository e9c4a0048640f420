using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Workflows;

/// <summary>One run of the filter, which places each reading in its prediction from the readings before it.</summary>
internal sealed class OneStepPass
{
    // Before each reading come four draws of one name: a simulated reading, the real one's density, the gap between the
    // two, and a zero. A filter summarises a draw given what is observed before its name is drawn again, so the zero
    // keeps the real reading out.
    private const int DrawsPerReading = 4;
    private const int DensityDraw = 1;
    private const int GapDraw = 2;
    private const string Suffix = " (simulated)";

    private static readonly WeakCache<Site, Site> Twins = new(site => site.Renamed(site.Name + Suffix));

    private readonly Dictionary<string, List<OneStep?>> steps = [];
    private double density;

    /// <summary>The observation that no particle could produce, if there was one.</summary>
    public string? FatalName { get; private set; }

    /// <summary>
    /// The handler that a model must go through first. Proposals and held stretches would let a reading into its own
    /// prediction. Only a flat draw keeps its proposal, having no other sampler.
    /// </summary>
    public static IEnumerable<Checkpoint> Predicting(IEnumerable<Checkpoint> model)
    {
        foreach (var checkpoint in model.Flatten())
        {
            if (checkpoint is Checkpoint.Observe { IsMissing: false } reading)
            {
                var slot = new Slot(Twins[reading.Site]);
                yield return new Checkpoint.Sample(slot.Site, reading.Distribution, slot);
                yield return Assignment(
                    slot.Site,
                    Real.Apply(Operation.Finite, Exp(reading.Distribution.LogDensity(reading.Value)))
                );
                var gap = new Real(slot) - reading.Distribution.AsDrawn(reading.Value);
                yield return Assignment(slot.Site, gap, reading.Distribution.IsAngle);
                yield return Assignment(slot.Site, 0);
            }

            if (checkpoint is not Checkpoint.Hold)
                yield return checkpoint is Checkpoint.Sample { Distribution: not FlatPrior } draw
                    ? draw.WithoutProposal()
                    : checkpoint;
        }
    }

    /// <summary>A pass whose predictions were found without particles.</summary>
    public static OneStepPass Of(IEnumerable<(string Name, OneStep Step)> predictions)
    {
        var pass = new OneStepPass();
        foreach (var named in predictions.GroupBy(entry => entry.Name, entry => (OneStep?)entry.Step))
            pass.steps[named.Key + Suffix] = [.. named];
        return pass;
    }

    public static OneStepPass Of(ParticleEstimator estimator, double[] parameters, RunNoise noise)
    {
        var pass = new OneStepPass();
        var logLikelihood = estimator.Smc.Run(
            parameters,
            noise,
            estimator.Selection,
            summaries: new Summaries([]) { Listener = pass.Hear }
        );
        if (double.IsNegativeInfinity(logLikelihood))
            pass.FatalName = estimator.Smc.Population.Observation?.Name;
        return pass;
    }

    /// <summary>
    /// The prediction of one of a name's readings, counting only those that are not missing. Null if the filter did not
    /// get there.
    /// </summary>
    public OneStep? At(string name, int reading) => steps.GetValueOrDefault(name + Suffix)?.ElementAtOrDefault(reading);

    public static Checkpoint.Sample Assignment(Site site, Real value, bool isAngle = false) =>
        new(site, new PointMass(value) { IsOnCircle = isAngle }, new Slot(site));

    private void Hear(string name, int visit, ReadOnlySpan<double> values, Weights weights)
    {
        var (reading, draw) = Math.DivRem(visit, DrawsPerReading);
        if (draw is not (DensityDraw or GapDraw) || !name.EndsWith(Suffix, StringComparison.Ordinal))
            return;
        double mean = 0;
        double meanSquare = 0;
        for (var slot = 0; slot < values.Length; slot++)
        {
            var weight = weights[slot];
            if (weight > 0)
            {
                mean += weight * values[slot];
                meanSquare += weight * values[slot] * values[slot];
            }
        }
        if (draw == DensityDraw)
        {
            density = mean;
            return;
        }

        if (!steps.TryGetValue(name, out var known))
        {
            known = [];
            steps[name] = known;
        }
        while (known.Count <= reading)
            known.Add(null);
        known[reading] = new OneStep(
            TailProbability.Of(values, weights, density),
            mean,
            Math.Sqrt(Math.Max(meanSquare - mean * mean, 0))
        );
    }
}
