using System.Diagnostics.CodeAnalysis;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic;

// These are extension methods, so that they put no name in a user's scope, nor in that of a user's distribution.
public static partial class Dsl
{
    /// <summary>The log of the chance of <paramref name="value"/> or less, accurate far into the lower tail.</summary>
    /// <remarks>
    /// <para>
    /// Log-densities and log-tails are tested against mpmath, for shapes from 10⁻⁸ to 10³⁰⁰, counts to 10¹⁵, tails that
    /// underflow and very narrow windows. They agree to ten digits where the inputs allow, and their derivatives to
    /// six. So a fit can run to a limiting case, such as a negative binomial to a Poisson. The tails of <c>Adapt</c>
    /// are only as accurate as MathNet's, which are not in logs.
    /// </para>
    /// <para>
    /// The tails of counts and of the gamma, beta and Student families are computed one particle at a time. A
    /// beta-binomial's are sums over n, so an n that is drawn moves the model to coroutines.
    /// </para>
    /// </remarks>
    public static Real LogCdf(this Distribution distribution, Real value) =>
        Tails.Of(Given(distribution)).LogCdf(value.Resolved);

    /// <summary>
    /// The log of the chance of more than <paramref name="value"/>, accurate far into the upper tail.
    /// </summary>
    public static Real LogSurvival(this Distribution distribution, Real value) =>
        Tails.Of(Given(distribution)).LogSurvival(value.Resolved);

    /// <summary>
    /// A sensor that saturates, or has a limit of detection. A reading at or beyond a limit says only that the value
    /// was there or further out.
    /// </summary>
    /// <remarks>
    /// Without noise, the value is the mean, held within the limits.
    /// </remarks>
    [OverloadResolutionPriority(2)]
    [SuppressMessage("ApiDesign", "RS0026", Justification = "The priorities settle every call.")]
    public static Distribution Censored(this Distribution distribution, double? min = null, double? max = null) =>
        new CensoredForm(Given(distribution), Lowest(min), Highest(max));

    /// <summary>
    /// A sensor whose limits are part of the model, such as sales that the stock cuts short. A reading beyond a limit
    /// is impossible. Readings must be counts or rounded, if a limit depends on a parameter or a draw.
    /// </summary>
    [SuppressMessage("ApiDesign", "RS0026", Justification = "The priorities settle every call.")]
    public static Distribution Censored(this Distribution distribution, Real? min = null, Real? max = null) =>
        new ModelledCensoredForm(Given(distribution), Lowest(min), Highest(max), isMinFixed: false, isMaxFixed: false);

    /// <summary>A sensor with a fixed lower limit, and an upper one that is part of the model.</summary>
    [OverloadResolutionPriority(1)]
    public static Distribution Censored(this Distribution distribution, double min, Real max) =>
        new ModelledCensoredForm(Given(distribution), min, max.Resolved, isMinFixed: true, isMaxFixed: false);

    /// <summary>A sensor with a lower limit that is part of the model, and a fixed upper one.</summary>
    [OverloadResolutionPriority(1)]
    public static Distribution Censored(this Distribution distribution, Real min, double max) =>
        new ModelledCensoredForm(Given(distribution), min.Resolved, max, isMinFixed: false, isMaxFixed: true);

    /// <summary>A sensor that reports the nearest multiple of <paramref name="step"/>.</summary>
    /// <remarks>
    /// A reading more than 1% of a step from a multiple is impossible. Without noise, the value is the unrounded mean.
    /// </remarks>
    public static Distribution Rounded(this Distribution distribution, double step = 1) =>
        new RoundedForm(Given(distribution), Mistakes.Positive(step, nameof(step)));

    /// <summary>The distribution given that its value lies in a window, ends included.</summary>
    /// <remarks>
    /// <para>
    /// Unless the distribution is normal, a draw takes 66 bisections, and the value without noise is the median.
    /// </para>
    /// <para>
    /// The log-density is a difference of two logs. Except for the normal, log-normal and Laplace, its error is up to
    /// 10⁻¹⁴ of the window's log-probability. A wide window that holds a share s of its tail has an error of 10⁻¹⁵ / s.
    /// Both errors are rounded downward, so that a fit gains nothing by them.
    /// </para>
    /// </remarks>
    public static Distribution Truncated(this Distribution distribution, Real? min = null, Real? max = null) =>
        Given(distribution) is Gaussian { Arguments: [var mean, var sd] }
            ? TruncatedNormal(mean, sd, min, max)
            : new TruncatedForm(distribution, Lowest(min), Highest(max));

    /// <summary>Zero with chance <paramref name="p"/>, and otherwise a draw, which may be zero too.</summary>
    public static Distribution ZeroInflated(this Distribution distribution, Real p) =>
        Mixture((p, new PointMass(0)), (1 - p, Given(distribution)));

    /// <summary>
    /// One of some distributions, with chances in proportion to the weights, as in
    /// <c>Mixture((0.95, Normal(x, 1)), (0.05, Normal(x, 20)))</c>.
    /// </summary>
    /// <remarks>
    /// A part whose sd is 0 is a point mass. A censored part gives no reading beyond its limit. A continuous part
    /// cannot be mixed with a rounded one that is truncated at a parameter or a draw.
    /// </remarks>
    public static Distribution Mixture(params IReadOnlyList<(Real Weight, Distribution Part)> parts)
    {
        ArgumentNullException.ThrowIfNull(parts);
        var weights = Snapshot([.. parts.Select(each => each.Weight)]);
        Distribution[] all = [.. parts.Select(each => Given(each.Part))];
        if (all.Any(part => part.IsDiscrete) && all.Any(part => !part.HasAtoms))
            throw new ModelException(
                $"The mixture at {Site.OfCaller()} has parts for counts and parts for continuous values, whose "
                    + "densities cannot be compared. Make the continuous ones Rounded()."
            );
        if (all.Any(part => part.IsAngle) && !all.All(part => part.IsAngle))
            throw new ModelException(
                $"The mixture at {Site.OfCaller()} has parts on the circle and parts on the line. Make all of them "
                    + "angles: VonMises(0, 0) is uniform."
            );
        return new MixtureFamily(weights, all);
    }

    private static Distribution Given(Distribution distribution) =>
        distribution ?? throw new ArgumentNullException(nameof(distribution));

    private static Real Lowest(Real? min) => min?.Resolved ?? double.NegativeInfinity;

    private static Real Highest(Real? max) => max?.Resolved ?? double.PositiveInfinity;
}
