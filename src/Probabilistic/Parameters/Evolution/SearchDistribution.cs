using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// The normal distribution that an evolution strategy draws from, and its update by ranks alone. It is covariance
/// matrix adaptation in the form of Beyer and Sendhoff (2017), which updates a square root and so is indifferent to
/// units.
/// </summary>
/// <param name="Mean">The mean, on the unconstrained scale.</param>
/// <param name="Axes">A square root of the covariance, by columns.</param>
/// <param name="Path">The recent moves of the mean, faded and summed, in units of the axes.</param>
/// <param name="Limits">The most that each coordinate's sd may be.</param>
internal sealed record SearchDistribution(double[] Mean, double[] Axes, double[] Path, double[] Limits)
{
    private const double ScaleRate = 0.3;

    private int Size => Mean.Length;

    public static int Population(int dimensions) => 16 + 2 * dimensions;

    public static SearchDistribution About(double[] mean, double[] widths, double[] limits) =>
        new(
            mean,
            Matrix<double>.Build.DenseOfDiagonalArray(widths).ToColumnMajorArray(),
            new double[mean.Length],
            limits
        );

    public Matrix<double> Root() => Matrix<double>.Build.DenseOfColumnMajor(Size, Size, Axes);

    /// <summary>The standard normal vectors of one generation.</summary>
    public Vector<double>[] Normals(RandomStream stream)
    {
        var random = new RandomSequence(stream);
        return
        [
            .. Enumerable
                .Range(0, Population(Size))
                .Select(_ => Vector<double>.Build.Dense(Size, _ => random.Normal())),
        ];
    }

    public double[] At(Vector<double> normal) => [.. Vector<double>.Build.DenseOfArray(Mean) + Root() * normal];

    private SearchDistribution Scaled(double factor) =>
        this with
        {
            Axes = Ellipsoid.Limited(factor * Root(), Limits).ToColumnMajorArray(),
        };

    public SearchDistribution NoNarrowerThan(double[] sds)
    {
        var root = Root();
        var factors = root.RowNorms(2).MapIndexed((index, sd) => Math.Max(1, sds[index] / sd), Zeros.Include);
        return this with { Axes = (Matrix<double>.Build.DenseOfDiagonalVector(factors) * root).ToColumnMajorArray() };
    }

    /// <summary>
    /// Moves toward the better half of a generation, and reshapes toward it and away from the worse half.
    /// </summary>
    /// <param name="normals">The generation.</param>
    /// <param name="logLikelihoods">The objective at each of its points.</param>
    /// <param name="leastGrowth">The least factor by which it must widen as a whole, whatever the ranks say.</param>
    public SearchDistribution Updated(Vector<double>[] normals, double[] logLikelihoods, double leastGrowth)
    {
        if (!logLikelihoods.Any(double.IsFinite))
            return Scaled(0.5);
        var utilities = Utilities(logLikelihoods);
        var favoured = Shares(utilities);
        var shunned = Shares([.. utilities.Select(utility => -utility)]);
        if (favoured is null || shunned is null)
            return Scaled(Math.Max(leastGrowth, 1));

        var rates = new Rates(Size, selected: 1 / favoured.Sum(share => share * share));
        var move = normals.Zip(favoured, (normal, share) => share * normal).Aggregate((sum, term) => sum + term);
        var path = (1 - rates.Fading) * Vector<double>.Build.DenseOfArray(Path) + rates.PathGain * move;

        var identity = Matrix<double>.Build.DenseIdentity(Size);
        var ofRanks = normals
            .Select((normal, index) => (favoured[index] - shunned[index]) * normal.OuterProduct(normal))
            .Aggregate((sum, term) => sum + term);
        var change = rates.OfPath * (path.OuterProduct(path) - identity) + rates.OfRanks * ofRanks;

        // A path that is longer than a random walk's shows steps that are too short.
        var growth = Math.Exp(Math.Min(rates.OfScale * (path.L2Norm() / rates.RandomPath - 1), 1));
        growth = Math.Max(growth, leastGrowth * Math.Exp(-0.5 * change.Trace() / Size));
        var axes = Rescaling(change: ofRanks) * Root() * (identity + 0.5 * change);
        return new SearchDistribution(At(move), axes.ToColumnMajorArray(), [.. path], Limits).Scaled(growth);
    }

    /// <summary>
    /// The coordinates' own scales are few, and so can be estimated much faster than the whole shape (Akimoto and Hansen
    /// 2020). One that is tied to others by a ridge changes slowly, or the ridge would be lost.
    /// </summary>
    private Matrix<double> Rescaling(Matrix<double> change)
    {
        var root = Root();
        var shape = root.NormalizeRows(2);
        var inverse = shape.Inverse();
        var gradients = (shape * change * inverse).Diagonal();
        var inflations = inverse.ColumnNorms(2).PointwisePower(2);
        var logs = ScaleRate * gradients.PointwiseDivide(1 + inflations);
        return Matrix<double>.Build.DenseOfDiagonalVector(
            logs.Map(log => double.IsFinite(log) ? Math.Exp(log) : 1, Zeros.Include)
        );
    }

    /// <summary>Positive for the better half. Equal log-likelihoods, such as those of failures, have one utility.</summary>
    private static double[] Utilities(double[] logLikelihoods)
    {
        double OfRank(int rank) => Math.Log(0.5 * (logLikelihoods.Length + 1) / (rank + 1));
        double OfValue(double logLikelihood) =>
            Enumerable
                .Range(logLikelihoods.Count(other => other > logLikelihood), logLikelihoods.Count(logLikelihood.Equals))
                .Average(OfRank);
        return [.. logLikelihoods.Select(OfValue)];
    }

    /// <summary>The positive utilities, scaled to sum to 1. Null if there are none.</summary>
    private static double[]? Shares(double[] utilities)
    {
        var total = utilities.Where(utility => utility > 0).Sum();
        return total > 0 ? [.. utilities.Select(utility => Math.Max(utility, 0) / total)] : null;
    }

    /// <summary>
    /// The usual learning rates, given the effective number of points that are selected. The shape is estimated faster
    /// than usual, since a fit has some hundreds of generations and not thousands.
    /// </summary>
    private readonly struct Rates(int size, double selected)
    {
        public double Fading => (selected + 2) / (size + selected + 5);

        public double PathGain => Math.Sqrt(Fading * (2 - Fading) * selected);

        public double RandomPath => Math.Sqrt(size) * (1 - 0.25 / size);

        public double OfScale => Fading / (1 + Fading);

        public double OfPath => 2 / (Math.Pow(size + 1.3, 2) + selected);

        public double OfRanks =>
            Math.Min(0.3, 5 * (selected - 1.75 + 1 / selected) / (Math.Pow(size + 2, 2) + selected));
    }
}
