using Probabilistic.Parameters;
using Probabilistic.Segments;
using Probabilistic.Transport;

namespace Probabilistic.Streaming;

/// <summary>A cloud as it was after some reading: its living values, with their weights and their filters.</summary>
internal sealed record SavedOrigin(
    double[][] Free,
    double[] Weights,
    SavedFilter[] Filters,
    SavedRecording Recording,
    SavedFormulas Formulas
);

/// <summary>
/// Stands for all readings up to some point, so that a move need filter only those after it. A normal distribution
/// with the cloud's mean and covariance is the prior there, and a new value takes the filter of the nearest old one.
/// </summary>
internal sealed class MoveOrigin
{
    private readonly NormalFit prior;
    private readonly double[][] whitened;
    private readonly ScalarFormulas formulas;

    public MoveOrigin(SavedOrigin saved)
    {
        Saved = saved;
        prior = NormalFit.Of(WeightedSample.Of(saved.Free, saved.Weights));
        whitened = Array.ConvertAll(saved.Free, prior.Whiten);
        formulas = new ScalarFormulas(prior.Mean.Length);
        formulas.Restore(saved.Formulas);
    }

    public SavedOrigin Saved { get; }

    /// <summary>On the unconstrained scale, up to a constant.</summary>
    public double LogPrior(Point point) => prior.LogDensities([point.Free])[0];

    public SavedFilter FilterFor(Point point)
    {
        var own = prior.Whiten(point.Free);
        double Distance(int index) => MathNet.Numerics.Distance.SSD(own, whitened[index]);
        var nearest = Saved.Filters[Enumerable.Range(0, whitened.Length).MinBy(Distance)];
        return nearest with { Scalars = formulas.At(point.Values, nearest.Scalars) };
    }
}
