using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.Workflows;

/// <summary>Reduces a state to its mean, its sd, and its quantiles at some probabilities.</summary>
internal unsafe class Summariser(double[] probabilities)
{
    private readonly Summaries summaries = new(probabilities);

    public double[] Probabilities => probabilities;

    public double[] Of(double* values, Weights weights, bool isAngle)
    {
        var figures = new double[summaries.Width];
        Reduce(isAngle ? summaries.Unwrapped(values, weights) : values, weights, figures);
        return figures;
    }

    public double[] OfNormal(double mean, double sd, bool isAngle)
    {
        var figures = new double[summaries.Width];
        (figures[0], figures[1]) = (isAngle ? Circle.Wrap(mean) : mean, sd);
        for (var index = 0; index < probabilities.Length; index++)
            figures[2 + index] = sd == 0 ? figures[0] : figures[0] + sd * Special.NormalQuantile(probabilities[index]);
        return figures;
    }

    protected virtual void Reduce(double* values, Weights weights, Span<double> figures) =>
        summaries.Reduce(values, weights, figures);
}

/// <summary>
/// Gives evenly weighted values in place of quantiles, which takes no sorting. Those of many filters are then pooled.
/// </summary>
internal sealed unsafe class Subsampler(int count) : Summariser(new double[count])
{
    private const double GoldenRatio = 0.6180339887498949;

    /// <summary>Spaces the values evenly, with an offset that differs from filter to filter.</summary>
    public Subsampler For(int filter)
    {
        var offset = (0.5 + filter * GoldenRatio) % 1;
        for (var index = 0; index < Probabilities.Length; index++)
            Probabilities[index] = (index + offset) / Probabilities.Length;
        return this;
    }

    protected override void Reduce(double* values, Weights weights, Span<double> figures)
    {
        (figures[0], figures[1]) = Summaries.MeanAndSd(values, weights);
        for (var index = 0; index < Probabilities.Length; index++)
            figures[2 + index] = values[weights.Pick(Probabilities[index])];
    }
}
