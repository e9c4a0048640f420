using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.RootFinding;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// The Monte Carlo adjusted profile of Ionides, Bretó, Park, Smith and King (2017): a local quadratic regression
/// through noisy log-likelihoods, cut lower by as much as the Monte Carlo variance adds to the statistical one. They take that
/// ratio from the place of the maximum. Here it comes from the drop to each end, which also serves a maximum on a
/// bound.
/// </summary>
internal sealed class SmoothedProfile
{
    /// <summary>The share of the points that each local fit sees.</summary>
    private const double Span = 0.75;

    private const int FewestNeighbours = 6;
    private const int GridSize = 80;

    private readonly double[] places;
    private readonly Vector<double> logLikelihoods;
    private readonly Scale scale;
    private readonly int neighbours;
    private readonly double variance;

    /// <param name="values">In order, and at least four.</param>
    /// <param name="logLikelihoods">The log-likelihood at each.</param>
    /// <param name="error">Their Monte Carlo error. More scatter than that is taken to come from the refits.</param>
    /// <param name="bounds">The limits of the values.</param>
    public SmoothedProfile(double[] values, double[] logLikelihoods, double error, Interval bounds)
    {
        this.logLikelihoods = Vector<double>.Build.DenseOfArray(logLikelihoods) - logLikelihoods.Max();
        neighbours = Math.Max((int)(Span * values.Length), FewestNeighbours);
        scale = Scales(bounds).MinBy(candidate => Scatter([.. values.Select(candidate.To)]))!;
        places = [.. values.Select(scale.To)];

        // Heights that are precise show the bias of a wide smooth, and have no need of one.
        if (Scatter(places) > 2 * error * error)
            neighbours = FewestNeighbours;
        variance = Math.Max(Scatter(places), error * error);
    }

    /// <summary>The end of the interval on one side, −1 or +1, or null if the smooth does not fall so far.</summary>
    /// <param name="side">−1 or +1.</param>
    /// <param name="drop">The drop that would end the interval if there were no noise.</param>
    public double? End(int side, double drop)
    {
        double[] grid =
        [
            .. Enumerable
                .Range(0, GridSize + 1)
                .Select(step => double.Lerp(places[0], places[^1], (double)step / GridSize)),
        ];
        var highest = Weights(places, grid.MaxBy(place => Weights(places, place) * logLikelihoods));

        // The cutoff is z² (1 + Monte Carlo variance / statistical variance) / 2, and the drop's variance is z² times
        // that ratio. Noise that is local also lifts the mode and bends the ends inward, each by about 1 / z² as much.
        var widening = 0.5 * variance * (1 + 1 / Math.Max(drop, 1));
        double Margin(double place)
        {
            var contrast = highest - Weights(places, place);
            return drop + widening * (contrast * contrast) - contrast * logLikelihoods;
        }

        double[] inward = side < 0 ? grid : [.. grid.Reverse()];
        var inside = Array.FindIndex(inward, place => Margin(place) >= 0);
        if (inside == 0)
            return null;
        double At(double share) => double.Lerp(inward[inside - 1], inward[inside], share);
        return scale.From(At(Brent.FindRoot(share => Margin(At(share)), 0, 1, accuracy: 1e-6)));
    }

    /// <summary>
    /// A profile is nearer a parabola on one scale than another, and so is smoothed there with less bias.
    /// </summary>
    private static IEnumerable<Scale> Scales(Interval bounds)
    {
        yield return new Scale(value => value, place => place);
        if (bounds.HasMin)
            yield return new Scale(value => Math.Sqrt(value - bounds.Min), place => bounds.Min + place * place);
        if (bounds.HasMax)
            yield return new Scale(value => -Math.Sqrt(bounds.Max - value), place => bounds.Max - place * place);
        if (bounds.IsBounded)
            yield return new Scale(bounds.ToUnconstrained, bounds.FromUnconstrained);
    }

    /// <summary>
    /// The smooth at one place, as a weight for each log-likelihood: a quadratic fitted with tricube weights.
    /// </summary>
    private Vector<double> Weights(double[] on, double at)
    {
        double[] distances = [.. on.Select(place => Math.Abs(place - at)).Order()];
        var radius = neighbours < on.Length ? distances[neighbours] : 1.5 * distances[^1];
        double[] offsets = [.. on.Select(place => (place - at) / radius)];
        var design = Matrix<double>.Build.Dense(on.Length, 3, (row, power) => Math.Pow(offsets[row], power));
        var weighted = design.MapIndexed(
            (row, _, entry) => entry * Math.Pow(Math.Max(1 - Math.Pow(Math.Abs(offsets[row]), 3), 0), 3)
        );
        return weighted * weighted.TransposeThisAndMultiply(design).PseudoInverse().Column(0);
    }

    /// <summary>The variance of the log-likelihoods about their smooth, allowing for what the smooth has absorbed.</summary>
    private double Scatter(double[] on)
    {
        var smoother = Matrix<double>.Build.DenseOfRowVectors(on.Select(place => Weights(on, place)));
        var residual = Matrix<double>.Build.DenseIdentity(on.Length) - smoother;
        return Math.Pow((residual * logLikelihoods).L2Norm() / residual.FrobeniusNorm(), 2);
    }

    private sealed record Scale(Func<double, double> To, Func<double, double> From);
}
