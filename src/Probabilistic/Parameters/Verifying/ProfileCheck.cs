using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Tries a standard error against the profile, some way out. Close to the estimate, a long ridge that bends passes for
/// a short straight one. Out here it falls too fast along the line, or too little once other parameters have followed.
/// </summary>
/// <param name="objective">The objective.</param>
/// <param name="origin">The estimate.</param>
/// <param name="atEstimate">The objective there.</param>
/// <param name="axes">The scan of each coordinate.</param>
/// <param name="stream">The random numbers.</param>
internal sealed class ProfileCheck(
    Objective objective,
    Point origin,
    RepeatedEstimate atEstimate,
    ScannedAxis[] axes,
    RandomStream stream
)
{
    /// <summary>About the passes of one check.</summary>
    public const int Passes = 24;

    // As shares of the parabola's fall. Ordinary skewness stays within these.
    private const double LeastFallOfSide = 0.35;
    private const double LeastFall = 0.6;
    private const double MostFall = 1.8;

    private const int MostRuns = 4;
    private const int MostFollowers = 3;
    private const int Sweeps = 2;

    // In widths.
    private const double Difference = 1.5;
    private const double LongestStep = 4;

    // From the edge of the plateau by a bound, on the logarithmic scale.
    private static readonly double[] ReleaseSteps = [-1, 0, 1, 2];

    private readonly RandomSequence random = new(stream);

    /// <param name="coordinate">
    /// The parameter's coordinate. A derived parameter has none, and then no other follows.
    /// </param>
    /// <param name="standardError">The move of all coordinates that goes with one standard error of it.</param>
    /// <param name="distance">How many standard errors to go.</param>
    public bool Holds(int coordinate, Vector<double> standardError, double distance)
    {
        var foretold = 0.5 * distance * distance;
        var runs = (int)Math.Clamp(Math.Pow(atEstimate.Noise / (0.1 * foretold), 2), 1, MostRuns);
        int[] others =
            coordinate < axes.Length ? [.. Enumerable.Range(0, axes.Length).Where(index => index != coordinate)] : [];
        var followers = Followers(others, distance * standardError);
        int[] onBounds = [.. others.Where(index => standardError[index] == 0 && IsByBound(index)).Take(MostFollowers)];
        double LogLikelihoodAt(Vector<double> position) => objective.Repeat([.. position], random.Stream(), runs).Mean;
        double Fall(int side)
        {
            var straight = Vector<double>.Build.DenseOfArray(origin.Unconstrained) + side * distance * standardError;
            var logLikelihood = LogLikelihoodAt(straight);
            if (followers.Length + onBounds.Length > 0)
                logLikelihood = Math.Max(
                    logLikelihood,
                    LogLikelihoodAt(Followed(Released(straight, onBounds), followers))
                );
            return (atEstimate.Mean - logLikelihood) / foretold;
        }

        double[] falls = [Fall(-1), Fall(+1)];
        return falls.Min() > LeastFallOfSide && falls.Average() is > LeastFall and < MostFall;
    }

    private bool IsByBound(int index) => origin.Bounds[index].IsBounded && double.IsFinite(axes[index].PlateauEdge);

    private double Width(int index) => axes[index].UsableWidth(origin.Bounds[index]);

    /// <summary>Those that move most with the parameter, for their own widths.</summary>
    private int[] Followers(int[] others, Vector<double> offset)
    {
        double Share(int index) => Math.Abs(offset[index]) / Width(index);
        return [.. others.Where(index => Share(index) > 1).OrderByDescending(Share).Take(MostFollowers)];
    }

    /// <summary>
    /// The curvature takes parameters on bounds as known, but one may be just where a ridge meets its bound.
    /// </summary>
    private Vector<double> Released(Vector<double> position, int[] onBounds)
    {
        foreach (var index in onBounds)
        {
            var edge = axes[index].PlateauEdge;
            double[][] points =
            [
                .. ReleaseSteps
                    .Select(step => edge + Math.Sign(edge) * step)
                    .Prepend(0)
                    .Select(step => Moved(position, index, step)),
            ];
            var logLikelihoods = objective.Compare(points, random.Stream());
            position = Vector<double>.Build.DenseOfArray(points[Array.IndexOf(logLikelihoods, logLikelihoods.Max())]);
        }

        return position;
    }

    private static double[] Moved(Vector<double> position, int index, double step)
    {
        double[] unconstrained = [.. position];
        unconstrained[index] += step;
        return unconstrained;
    }

    /// <summary>Newton steps in one coordinate at a time, whose curvature is known from its width.</summary>
    private Vector<double> Followed(Vector<double> start, int[] followers)
    {
        var position = start.Clone();
        for (var sweep = 0; sweep < Sweeps; sweep++)
            foreach (var index in followers)
            {
                var shift = Difference * Width(index);
                var logLikelihoods = objective.Compare(
                    [Moved(position, index, shift), Moved(position, index, -shift)],
                    random.Stream()
                );
                var gradient = (logLikelihoods[0] - logLikelihoods[1]) / (2 * Difference);
                if (!double.IsNaN(gradient))
                    position[index] += Width(index) * Math.Clamp(gradient, -LongestStep, LongestStep);
            }

        return position;
    }
}
