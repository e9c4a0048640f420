using MathNet.Numerics.Distributions;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic;

public static partial class Dsl
{
    /// <summary>
    /// The normal distribution, by its standard deviation. A draw with a constant sd of 0 is an assignment.
    /// </summary>
    public static Distribution Normal(Real mean, Real sd) => new Gaussian(mean, sd);

    /// <summary>The exponential of a normal draw.</summary>
    public static Distribution LogNormal(Real meanLog, Real sdLog) => new LogGaussian(meanLog.Resolved, sdLog.Resolved);

    /// <summary>The absolute value of a normal draw with mean 0.</summary>
    public static Distribution HalfNormal(Real sd) => TruncatedNormal(0, sd, min: 0);

    /// <summary>
    /// A normal distribution cut to a window, which may be open at either end. The mean and sd are those before the
    /// cut.
    /// </summary>
    public static Distribution TruncatedNormal(Real mean, Real sd, Real? min = null, Real? max = null) =>
        new TruncatedGaussian(mean.Resolved, sd.Resolved, Lowest(min), Highest(max));

    /// <summary>Student's t with <paramref name="df"/> degrees of freedom.</summary>
    public static Distribution StudentT(Real df, Real location, Real scale) =>
        new StudentFamily(df.Resolved, location.Resolved, scale.Resolved);

    /// <summary>The Cauchy distribution.</summary>
    public static Distribution Cauchy(Real location, Real scale) => new CauchyFamily(location.Resolved, scale.Resolved);

    /// <summary>The Laplace, or double exponential, distribution.</summary>
    public static Distribution Laplace(Real location, Real scale) =>
        new LaplaceFamily(location.Resolved, scale.Resolved);

    /// <summary>The uniform distribution on an interval.</summary>
    public static Distribution Uniform(Real min, Real max) => new UniformFamily(min.Resolved, max.Resolved);

    /// <summary>
    /// The distribution whose logarithm is uniform, for a rate that is known only to lie within some orders of magnitude.
    /// Fits start from its median, and spread their further starts evenly over those orders.
    /// </summary>
    public static Distribution LogUniform(Real min, Real max) => new LogUniformFamily(min.Resolved, max.Resolved);

    /// <summary>The beta distribution, with mean a / (a + b).</summary>
    public static Distribution Beta(Real a, Real b) => new BetaFamily(a.Resolved, b.Resolved);

    /// <summary>The gamma distribution, with mean shape × scale.</summary>
    public static Distribution Gamma(Real shape, Real scale) => new GammaFamily(shape.Resolved, scale.Resolved);

    /// <summary>The inverse gamma distribution, with mean scale / (shape − 1).</summary>
    public static Distribution InverseGamma(Real shape, Real scale) =>
        new InverseGammaFamily(shape.Resolved, scale.Resolved);

    /// <summary>The exponential distribution, with mean 1 / rate.</summary>
    public static Distribution Exponential(Real rate) => new ExponentialFamily(rate.Resolved);

    // MathNet has classes named Weibull and BetaBinomial, which methods of those names would make ambiguous.

    /// <summary>The Weibull distribution, which exceeds x with chance exp(−(x / scale)^shape).</summary>
    public static Distribution WeibullByScale(Real shape, Real scale) =>
        new WeibullFamily(shape.Resolved, scale.Resolved);

    /// <summary>
    /// The successes in <paramref name="n"/> trials whose chance is a beta draw with mean <paramref name="p"/>. In the
    /// beta's own terms, a = p × size and b = (1 − p) × size. A large size gives the binomial.
    /// </summary>
    public static Distribution BetaBinomialByMean(Real n, Real p, Real size) =>
        new BetaBinomialFamily(n.Resolved, p.Resolved, size.Resolved);

    /// <summary>
    /// An angle in radians: a normal draw, wrapped to lie from −π to π. With a constant sd of 0 it is an assignment,
    /// which reports a value as an angle.
    /// </summary>
    /// <remarks>
    /// Summaries cut the circle opposite the mean direction, and give the mean, sd and quantiles on that line. A
    /// tracked copy of an angle is an angle, and so is a choice between two.
    /// </remarks>
    public static Distribution WrappedNormal(Real mean, Real sd) => new WrappedGaussian(mean.Resolved, sd.Resolved);

    /// <summary>
    /// An angle in radians, from −π to π. A concentration of 0 is uniform, and a large one is about 1 / sd².
    /// </summary>
    /// <remarks>
    /// The extended and unscented filters take it as the wrapped normal with the same mean resultant length.
    /// </remarks>
    public static Distribution VonMises(Real mean, Real concentration) =>
        new VonMisesFamily(mean.Resolved, concentration.Resolved);

    /// <summary>For a parameter: bounds, both optional, and no prior.</summary>
    public static Distribution Flat(Real? min = null, Real? max = null) => new FlatPrior(Lowest(min), Highest(max));

    /// <summary>1 with chance <paramref name="p"/>, and otherwise 0.</summary>
    public static Distribution Bernoulli(Real p) => new BernoulliFamily(p.Resolved);

    /// <summary>The successes in <paramref name="n"/> trials of chance <paramref name="p"/>.</summary>
    public static Distribution Binomial(Real n, Real p) => new BinomialCounts(n.Resolved, p.Resolved);

    /// <summary>The Poisson distribution.</summary>
    public static Distribution Poisson(Real mean) => new PoissonFamily(mean.Resolved);

    /// <summary>The failures before a number of successes, each of chance <paramref name="p"/>.</summary>
    public static Distribution NegativeBinomial(Real successes, Real p) =>
        new NegativeBinomialFamily(successes * (1 - p) / p, successes.Resolved);

    /// <summary>An overdispersed count, with variance mean + mean² / size.</summary>
    public static Distribution NegativeBinomialByMean(Real mean, Real size) =>
        new NegativeBinomialFamily(mean.Resolved, size.Resolved);

    /// <summary>
    /// Each whole number from <paramref name="min"/> to <paramref name="max"/>, both included, with equal chance.
    /// </summary>
    public static Distribution DiscreteUniform(Real min, Real max) =>
        new DiscreteUniformFamily(min.Resolved, max.Resolved);

    /// <summary>An index from 0, with chances in proportion to the weights.</summary>
    [OverloadResolutionPriority(1)]
    public static Distribution Categorical(params IReadOnlyList<Real> weights) =>
        new CategoricalFamily(Snapshot(weights));

    /// <inheritdoc cref="Categorical(IReadOnlyList{Real})"/>
    public static Distribution Categorical(IReadOnlyList<double> weights) => Categorical(Constants(weights));

    /// <summary>
    /// How many of <paramref name="n"/> trials fall in each class, with chances in proportion to the weights.
    /// </summary>
    [OverloadResolutionPriority(1)]
    public static VectorDistribution Multinomial(Real n, IReadOnlyList<Real> weights) =>
        new MultinomialCounts(n.Resolved, Snapshot(weights));

    /// <inheritdoc cref="Multinomial(Real, IReadOnlyList{Real})"/>
    public static VectorDistribution Multinomial(Real n, IReadOnlyList<double> weights) =>
        Multinomial(n, Constants(weights));

    /// <summary>Shares that sum to 1, with means in proportion to the concentrations.</summary>
    [OverloadResolutionPriority(1)]
    public static VectorDistribution Dirichlet(params IReadOnlyList<Real> concentration) =>
        new DirichletShares(Snapshot(concentration));

    /// <inheritdoc cref="Dirichlet(IReadOnlyList{Real})"/>
    public static VectorDistribution Dirichlet(IReadOnlyList<double> concentration) =>
        Dirichlet(Constants(concentration));

    /// <summary>The multivariate normal distribution. For a draw, the covariance may be singular.</summary>
    [OverloadResolutionPriority(1)]
    public static VectorDistribution MultivariateNormal(IReadOnlyList<Real> mean, Real[,] covariance)
    {
        var center = Snapshot(mean);
        return new MultivariateGaussian(center, Symmetric(covariance, center.Length));
    }

    /// <inheritdoc cref="MultivariateNormal(IReadOnlyList{Real}, Real[,])"/>
    [OverloadResolutionPriority(1)]
    public static VectorDistribution MultivariateNormal(IReadOnlyList<Real> mean, double[,] covariance) =>
        MultivariateNormal(mean, Constants(covariance));

    /// <inheritdoc cref="MultivariateNormal(IReadOnlyList{Real}, Real[,])"/>
    public static VectorDistribution MultivariateNormal(IReadOnlyList<double> mean, Real[,] covariance) =>
        MultivariateNormal(Constants(mean), covariance);

    /// <inheritdoc cref="MultivariateNormal(IReadOnlyList{Real}, Real[,])"/>
    public static VectorDistribution MultivariateNormal(IReadOnlyList<double> mean, double[,] covariance) =>
        MultivariateNormal(Constants(mean), Constants(covariance));

    /// <summary>
    /// A prior for a covariance matrix, with mean scale / (df − size − 1). It needs df above size − 1.
    /// </summary>
    public static MatrixDistribution InverseWishart(Real df, Real[,] scale) =>
        new InverseWishartPrior(df.Resolved, Symmetric(scale, scale.GetLength(0)));

    /// <inheritdoc cref="InverseWishart(Real, Real[,])"/>
    public static MatrixDistribution InverseWishart(Real df, double[,] scale) => InverseWishart(df, Constants(scale));

    /// <summary>
    /// A prior for a correlation matrix, with a density in proportion to det^(concentration − 1). At 1 it is uniform, and
    /// above that it favours weak correlations. <see cref="VectorDistributions.WithSds"/> makes a covariance of it.
    /// </summary>
    public static MatrixDistribution Lkj(int size, Real concentration) =>
        new LkjPrior(Mistakes.AtLeast(size, 1, nameof(size)), concentration.Resolved);

    /// <summary>
    /// Any continuous or discrete MathNet distribution. Draws invert its distribution function, which is slow.
    /// </summary>
    public static Distribution Adapt(IUnivariateDistribution distribution) =>
        new MathNetAdapter(distribution ?? throw new ArgumentNullException(nameof(distribution)));

    private static Real[] Snapshot(IReadOnlyList<Real> values) =>
        values.Count > 0
            ? [.. values.Select(value => value.Resolved)]
            : throw new ModelException($"The distribution at {Site.OfCaller()} has no entries. Give it at least one.");

    private static Real[] Constants(IReadOnlyList<double> values) => [.. values.Select(value => (Real)value)];

    private static Real[,] Constants(double[,] matrix)
    {
        var constants = new Real[matrix.GetLength(0), matrix.GetLength(1)];
        for (var row = 0; row < matrix.GetLength(0); row++)
        for (var column = 0; column < matrix.GetLength(1); column++)
            constants[row, column] = matrix[row, column];
        return constants;
    }

    /// <summary>A copy in which a pair of entries that differ is NaN, and so an error wherever it is used.</summary>
    private static Real[,] Symmetric(Real[,] matrix, int size)
    {
        var rows = matrix.GetLength(0);
        var columns = matrix.GetLength(1);
        if (size == 0 || rows != size || columns != size)
        {
            var needed = Math.Max(size, 1);
            throw new ModelException(
                Invariant($"The matrix at {Site.OfCaller()} is {rows} × {columns}. It must be {needed} × {needed}.")
            );
        }

        var copy = new Real[size, size];
        for (var row = 0; row < size; row++)
        for (var column = 0; column <= row; column++)
        {
            Real lower = matrix[row, column].Resolved;
            Real upper = matrix[column, row].Resolved;
            var agree =
                row == column || (lower.Is(0) && upper.Is(0))
                    ? (Truth)true
                    : Abs(lower - upper) <= 1e-9 * (Abs(matrix[row, row]) + Abs(matrix[column, column]));
            copy[row, column] = copy[column, row] = If(agree, lower, double.NaN);
        }

        return copy;
    }
}
