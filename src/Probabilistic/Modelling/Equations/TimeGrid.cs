namespace Probabilistic.Modelling;

/// <summary>An interval cut into the fewest equal steps that are short enough.</summary>
internal record TimeGrid(Site Site, double From, double To, int Steps) : IImmutable
{
    private const int MostSteps = 1_000_000;

    public double Step => (To - From) / Steps;

    public static TimeGrid Of(Site site, double from, double to, double maxStep)
    {
        var grid = StepRule.InForce(Fewest(site, from, to, maxStep));
        GridTally.Current?.Add(grid);
        return grid;
    }

    public TimeGrid Divided(int parts) => this with { Steps = checked(Steps * parts) };

    /// <summary>
    /// How far a stage keeps from the edge of its step, so that an input that jumps there is read on the step's own
    /// side, however the times and the model's arithmetic on them were rounded.
    /// </summary>
    /// <param name="leastShare">
    /// The least share of the step, for the rounding that the times' size does not show.
    /// </param>
    public double Margin(double leastShare)
    {
        var size = Math.Max(Math.Abs(From), Math.Abs(To));
        var summedRounding = Math.Clamp(1e-11 * size, leastShare * Step, 1e-5 * Step);
        var lastBits = 4 * (Math.BitIncrement(size) - size);
        return Math.Min(Math.Max(summedRounding, lastBits), Step / 4);
    }

    /// <summary>The time after so many steps. After the last it is <see cref="To"/> itself.</summary>
    public double At(double steps) => steps == Steps ? To : From + steps * Step;

    /// <summary>A function at the time after so many steps, moved by a margin into the step that asks.</summary>
    public virtual Real[] Evaluate(Func<double, Real[], Real[]> function, double steps, double margin, Real[] state) =>
        Equations.Evaluate(function, Site, At(steps) + margin, state);

    /// <summary>The grid as it was asked for, whatever rule is in force.</summary>
    public static TimeGrid Fewest(Site site, double from, double to, double maxStep)
    {
        if (!(maxStep > 0 && double.IsFinite(maxStep)))
            throw new ModelException(Invariant($"The maxStep of {site} is {maxStep}. It must be positive and finite."));
        if (!double.IsFinite(to - from))
            throw NotFinite(site, from, to);

        // Times such as 0.1 are not exact, and their rounding must neither add a step nor count as going backward.
        var rounding = 1e-15 * Math.Max(Math.Abs(from), Math.Abs(to));
        if (to - from < -rounding)
            throw Backward(site, from, to);
        var steps = to - from <= rounding ? 0 : Math.Max(1, Math.Ceiling((to - from - rounding) / maxStep - 1e-9));
        return steps <= MostSteps
            ? new TimeGrid(site, from, to, (int)steps)
            : throw TooManySteps(site, from, to, maxStep, steps);
    }

    private static ModelException NotFinite(Site site, double from, double to) =>
        new(
            Invariant($"{site} is to go from time {from} to time {to}. ")
                + "Both must be finite: leave out rows whose time is missing."
        );

    private static ModelException Backward(Site site, double from, double to) =>
        new(
            Invariant($"{site} is to go from time {from} back to time {to}. ")
                + "Sort the record by time, and start no later than its first."
        );

    private static ModelException TooManySteps(Site site, double from, double to, double maxStep, double steps) =>
        new(
            Invariant($"{site} needs {steps:G3} steps of {maxStep} to go from time {from} to time {to}, ")
                + Invariant($"and the most is {MostSteps:N0}. Raise maxStep, or check the unit of time.")
        );
}
