namespace Probabilistic.Modelling;

/// <summary>An interval of values. Whether it holds its ends matters where single values have a chance.</summary>
/// <param name="Low">The lower end, which may be −∞.</param>
/// <param name="HoldsLow">Whether that end belongs to it.</param>
/// <param name="High">The upper end, which may be ∞.</param>
/// <param name="HoldsHigh">Whether that end belongs to it.</param>
/// <param name="Width">Its length, which may be known to more digits than the difference of its ends.</param>
internal readonly record struct Window(Real Low, Truth HoldsLow, Real High, Truth HoldsHigh, Real Width)
{
    public bool IsOpenBelow => Low.Is(double.NegativeInfinity);

    public bool IsOpenAbove => High.Is(double.PositiveInfinity);

    public static Window Closed(Real low, Real high) => new(low, true, high, true, Length(low, high));

    public static Window UpTo(Real high) => new(double.NegativeInfinity, true, high, true, double.PositiveInfinity);

    public static Window From(Real low) => new(low, true, double.PositiveInfinity, true, double.PositiveInfinity);

    public static Window Above(Real low) => From(low) with { HoldsLow = false };

    /// <summary>Whether a value is not below the window. One within the slack of the end counts as the end.</summary>
    public Truth StartsBy(Real value, Real slack) =>
        IsOpenBelow ? true : Either(HoldsLow, value >= Low - slack, value > Low + slack);

    /// <summary>Whether a value is not above the window.</summary>
    public Truth Reaches(Real value, Real slack) =>
        IsOpenAbove ? true : Either(HoldsHigh, value <= High + slack, value < High - slack);

    public Truth Holds(Real value, Real slack) => StartsBy(value, slack) & Reaches(value, slack);

    /// <summary>The window with each end moved, and then held, where its condition is met.</summary>
    public Window Moved(Truth movesLow, Real low, Truth movesHigh, Real high)
    {
        // An end that is open either way must stay a constant, to be known as open.
        var newLow = IsOpenBelow && low.Is(double.NegativeInfinity) ? Low : If(movesLow, low, Low);
        var newHigh = IsOpenAbove && high.Is(double.PositiveInfinity) ? High : If(movesHigh, high, High);
        var width = If(movesLow | movesHigh, Length(newLow, newHigh), Width);
        return new(newLow, movesLow | HoldsLow, newHigh, movesHigh | HoldsHigh, width);
    }

    /// <summary>The first and last whole numbers in it.</summary>
    public (Real First, Real Last) WholeNumbers(Real lowSlack, Real highSlack) =>
        (
            IsOpenBelow ? Low : If(HoldsLow, Ceiling(Low - lowSlack), Floor(Low + lowSlack) + 1),
            IsOpenAbove ? High : If(HoldsHigh, Floor(High + highSlack), Ceiling(High - highSlack) - 1)
        );

    public Window InUnitsOf(double unit) =>
        unit == 1 ? this : new(Low / unit, HoldsLow, High / unit, HoldsHigh, Width / unit);

    private static Real Length(Real low, Real high) => If(low < high, high - low, 0);

    private static Truth Either(Truth condition, Truth whenTrue, Truth whenFalse) =>
        new(If(condition, whenTrue.Indicator, whenFalse.Indicator));
}

/// <summary>A distribution that has a better way to the chance of a window than the difference of two tails.</summary>
internal interface IWindowed
{
    Real LogChance(Window window);
}
