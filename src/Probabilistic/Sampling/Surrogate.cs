using System.Numerics;
using Probabilistic.Numerics;

namespace Probabilistic.Sampling;

/// <summary>A position that the warm-up tried, accepted or not.</summary>
internal sealed record Trial(double[] Free, double LogLikelihood, double LogPrior);

/// <summary>
/// A cheap stand-in for the posterior: the log-likelihood as minus half a sum of a few squares, each linear in the
/// parameters' logarithms, values and products. Data often settle a product or two of the parameters and little else,
/// and that thin, curved ridge defeats any normal proposal but is just what such squares describe.
/// </summary>
/// <param name="Bounds">The supports.</param>
/// <param name="Center">The origin, on the unconstrained scale.</param>
/// <param name="Units">The unit of each coordinate.</param>
/// <param name="Squares">The coefficients of the features in each square.</param>
/// <param name="Prior">Their coefficients in the log-prior, which they match exactly for the usual families.</param>
/// <param name="Top">The log-likelihood where all squares are zero.</param>
internal sealed record Surrogate(
    Interval[] Bounds,
    double[] Center,
    double[] Units,
    double[][] Squares,
    double[] Prior,
    double Top
)
{
    // Too broad a stand-in wastes a few proposals, and too narrow a one holds the chain in its tails.
    private const double Tempering = 0.75;

    // Beyond so many units from the origin nothing is known, and the stand-in is made to fall.
    private const double Reach = 4;
    private const int InnerSteps = 2500;
    private const int NoiseLength = 1024;

    public static int FeatureCount(int size) => 1 + 3 * size + size * (size - 1) / 2;

    public static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        var sums = Vector<double>.Zero;
        var index = 0;
        for (; index + Vector<double>.Count <= left.Length; index += Vector<double>.Count)
            sums += new Vector<double>(left[index..]) * new Vector<double>(right[index..]);
        var sum = Vector.Sum(sums);
        for (; index < left.Length; index++)
            sum += left[index] * right[index];
        return sum;
    }

    /// <summary>A constant, each coordinate, two more functions of each, then the products of pairs.</summary>
    public void Features(ReadOnlySpan<double> free, Span<double> features)
    {
        var size = Center.Length;
        var next = 1 + 3 * Center.Length;
        features[0] = 1;
        for (var row = 0; row < size; row++)
        {
            var offset = (free[row] - Center[row]) / Units[row];
            features[1 + row] = offset;
            if (Bounds[row].HasMin && Bounds[row].HasMax)
            {
                var share = 1 / (1 + Math.Exp(-free[row]));
                features[1 + size + row] = Math.Log(share);
                features[1 + 2 * size + row] = share;
            }
            else
            {
                features[1 + size + row] = 0.25 * offset * offset;
                features[1 + 2 * size + row] = Bounds[row].IsBounded ? Math.Exp(offset) - 1 : 0;
            }

            for (var column = 0; column < row; column++)
                features[next++] = 0.05 * offset * features[1 + column];
        }
    }

    /// <summary>
    /// A long random walk on the stand-in. It is reversible for the stand-in, so the ratio of the stand-in's densities
    /// at its ends is the ratio of the proposal's (Liu 2001), and the chain stays exact however poor the fit.
    /// </summary>
    /// <param name="from">The present position.</param>
    /// <param name="factor">The lower factor of the covariance of a full-sized step.</param>
    /// <param name="random">The random numbers.</param>
    public unsafe (double[] Free, double LogRatio) Propose(double[] from, double[][] factor, RandomStream random)
    {
        var size = from.Length;
        double[] position = [.. from];
        double[] tried = new double[size];
        double[] features = new double[Prior.Length];
        var normals = stackalloc double[NoiseLength];
        double start = LogDensity(from, features);
        double height = start;
        for (int step = 0, used = NoiseLength; step < InnerSteps; step++, used += size)
        {
            if (used + size > NoiseLength)
            {
                RandomColumns.Normals(random.Child(step), 0, NoiseLength, normals);
                used = 0;
            }

            var length = 2.38 / Math.Sqrt(size) * random.Uniform(2 * step) * random.Uniform(2 * step);
            for (var row = 0; row < size; row++)
                tried[row] = position[row] + length * Dot(new Span<double>(normals + used, size), factor[row]);
            var proposed = LogDensity(tried, features);
            if (Math.Log(random.Uniform(2 * step + 1)) < proposed - height)
                (position, tried, height) = (tried, position, proposed);
        }

        return (position, double.IsFinite(start) ? start - height : double.NegativeInfinity);
    }

    private double LogDensity(double[] free, double[] features)
    {
        Features(free, features);
        var density = Dot(Prior, features);
        foreach (var square in Squares)
        {
            var root = Dot(square, features);
            density -= 0.5 * Tempering * root * root;
        }

        for (var row = 0; row < free.Length; row++)
            if (Math.Abs(features[1 + row]) - Reach is > 0 and var beyond)
                density -= beyond * beyond;
        return density;
    }
}
