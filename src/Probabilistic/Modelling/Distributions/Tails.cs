namespace Probabilistic.Modelling;

/// <summary>
/// The chances of tails and windows, in logs, so that they keep their digits however far out or narrow they are.
/// </summary>
internal static class Tails
{
    // A window that holds less than this share of its tail leaves under twelve digits in a difference of tails.
    private const double NarrowShare = 1e-3;

    // Where the log-density varies by less than this about a straight line, four nodes integrate it.
    private const double Smooth = 0.01;

    public static ICumulativeDistribution Of(Distribution distribution) =>
        distribution as ICumulativeDistribution
        ?? throw new ModelException(
            distribution.IsAngle
                ? $"The distribution at {Site.OfCaller()} is of an angle, and a circle has no tails to cut or sum."
                : $"{distribution.Signature.Name} at {Site.OfCaller()} has no distribution function. "
                    + $"Let its class implement {nameof(ICumulativeDistribution)}."
        );

    public static Real Select(Distribution distribution, Real value, bool isUpper) =>
        isUpper ? Of(distribution).LogSurvival(value) : Of(distribution).LogCdf(value);

    public static Real OfGamma(Real shape, Real value, bool isUpper) =>
        Real.Apply(isUpper ? Operation.GammaLogSurvival : Operation.GammaLogCdf, shape, value);

    /// <summary>At value / scale. Where that underflows, the lower tail goes on as a power.</summary>
    public static Real OfGamma(Real shape, Real value, Real scale, bool isUpper)
    {
        const double Least = 1e-290;
        var ratio = value / scale;
        var tail = OfGamma(shape, Max(ratio, Least), isUpper);
        var isTiny = ratio < Least;
        if (isTiny.Indicator.Is(0))
            return tail;
        var below = (isUpper ? Complement(tail) : tail) + shape * (Log(value) - Log(scale) - Math.Log(Least));
        return If(isTiny, isUpper ? Complement(below) : below, tail);
    }

    /// <summary>At the value whose odds, x / (1 − x), are given.</summary>
    public static Real OfBeta(Real a, Real b, Real odds, bool isUpper) =>
        Real.Apply(isUpper ? Operation.BetaLogSurvival : Operation.BetaLogCdf, a, b, odds);

    /// <summary>log(1 − p), from log p.</summary>
    public static Real Complement(Real logChance) =>
        If(logChance < -1, Log1P(-Exp(logChance)), Log(-ExpM1(Min(logChance, 0))));

    /// <summary>The chance of an event by the time that its cumulative hazard, given in logs, is reached.</summary>
    public static Real ByHazard(Real logHazard) => If(logHazard < -40, logHazard, Complement(-Exp(logHazard)));

    public static Real LogSum(Real first, Real second)
    {
        var isFirst = first >= second;
        var larger = If(isFirst, first, second);
        var smaller = If(isFirst, second, first);
        return If(smaller == double.NegativeInfinity, larger, larger + Log1P(Exp(smaller - larger)));
    }

    /// <summary>A tail that, where it is the larger of the two, takes its digits from the other.</summary>
    public static Real Beside(Real tail, Real other) => If(tail <= other, tail, Complement(other));

    /// <summary>A tail of a distribution that sums its masses over a window.</summary>
    public static Real BySums(IWindowed distribution, Real value, bool isUpper)
    {
        var below = distribution.LogChance(Window.UpTo(value));
        var above = distribution.LogChance(Window.Above(value));
        return isUpper ? Beside(above, below) : Beside(below, above);
    }

    public static Real LogOf(Truth truth) => If(truth, 0, double.NegativeInfinity);

    /// <summary>The log of the chance that a draw lies in a window.</summary>
    public static Real LogChance(Distribution distribution, Window window)
    {
        var isCertain = distribution.IsCertain;
        var ofCertain = isCertain.Indicator.Is(0) ? 0 : LogOf(window.Holds(distribution.Center, 0));
        if (isCertain.Indicator.Is(1))
            return ofCertain;
        var ofSpread = distribution is IWindowed windowed ? windowed.LogChance(window) : ByTails(distribution, window);
        return If(isCertain, ofCertain, ofSpread);
    }

    /// <summary>
    /// The least value at which the distribution function reaches a chance. It bisects the exponent and then the digits,
    /// so that it ends with all of them at any scale.
    /// </summary>
    public static Real Quantile(Func<Real, Truth> reaches)
    {
        const double Span = 690;
        const int OfExponent = 12;
        const int OfDigits = 54;
        static Real ValueAt(Real place) => Sign(place) * Exp(Abs(place) - Span);
        Real top = 2 * Span;
        var width = 2 * Span;
        for (var halving = 0; halving < OfExponent; halving++, width /= 2)
            top = If(reaches(ValueAt(top - width)), top - width, top);

        var low = ValueAt(top - 2 * width);
        var high = ValueAt(top);
        for (var halving = 0; halving < OfDigits; halving++)
        {
            var middle = 0.5 * (low + high);
            var isReached = reaches(middle);
            (low, high) = (If(isReached, low, middle), If(isReached, middle, high));
        }

        return high;
    }

    /// <summary>
    /// The smaller of the two tails that hold a window, less what lies beyond the window. Where those cancel, the
    /// density is integrated.
    /// </summary>
    private static Real ByTails(Distribution distribution, Window window)
    {
        var (above, atMost) = (window.Low, window.High);
        if (distribution.IsDiscrete)
        {
            var (first, last) = window.WholeNumbers(0, 0);
            (above, atMost) = (first - 1, last);
            window = Window.Closed(first, last) with { Width = Max(last - above, 0) };
        }

        if (window.IsOpenBelow)
            return Tail(distribution, atMost, isUpper: false);
        if (window.IsOpenAbove)
            return Tail(distribution, above, isUpper: true);

        var upToEnd = Tail(distribution, atMost, isUpper: false);
        var fromStart = Tail(distribution, above, isUpper: true);
        var isLow = upToEnd < fromStart;
        var whole = If(isLow, upToEnd, fromStart);
        var beyond = If(isLow, Tail(distribution, above, isUpper: false), Tail(distribution, atMost, isUpper: true));
        var share = Abs(ExpM1(Min(beyond - whole, 0)));
        var chance = whole + Log(share);
        var isNarrow = share < NarrowShare;
        if (!isNarrow.Indicator.Is(0))
        {
            // The density may have steps or spikes that the nodes miss, so the tails must bear the integral out.
            var (integral, error) = Integral(distribution, window);
            var rounding = 1e-15 * (1 - whole);
            var isBorneOut = Abs(Exp(Min(integral - whole, 0)) - share) < 1e5 * rounding;
            var isBetter = error < Smooth & error * share < rounding & isBorneOut;

            // Failing that the share is rounded up, since a truncated density divides by it.
            chance = If(isNarrow, If(isBetter, integral, whole + Log(Min(share + rounding, 1))), chance);
        }

        return If(whole == double.NegativeInfinity, whole, chance);
    }

    /// <summary>A user's distribution function need not be defined at infinity.</summary>
    private static Real Tail(Distribution distribution, Real value, bool isUpper) =>
        distribution is Family or BinomialCounts
            ? Select(distribution, value, isUpper)
            : If(
                Abs(value) == double.PositiveInfinity,
                LogOf(isUpper ? value < 0 : value > 0),
                Select(distribution, value, isUpper)
            );

    /// <summary>
    /// The four-point Gauss–Legendre rule, with nodes on whole numbers for counts. The gap between the outer and inner
    /// pairs stands for its relative error, which is that large only at a kink.
    /// </summary>
    private static (Real LogChance, Real Error) Integral(Distribution distribution, Window window)
    {
        Real Pair(double share)
        {
            var inset = distribution.IsDiscrete ? Floor(share * window.Width) : share * window.Width;
            return LogSum(distribution.LogDensity(window.Low + inset), distribution.LogDensity(window.High - inset));
        }

        var outer = Pair(0.06943184420297371);
        var inner = Pair(0.33000947820757187);
        var mean = LogSum(outer + Math.Log(0.17392742256872692), inner + Math.Log(0.32607257743127305));
        var gap = If(outer == inner, 0, Abs(outer - inner));
        return (If(window.Width > 0, mean + Log(window.Width), double.NegativeInfinity), gap);
    }
}
