namespace Probabilistic.Modelling;

/// <summary>Follows a slope over the steps of a grid as an <see cref="OdeSolver"/> says.</summary>
internal sealed class Integrator(TimeGrid grid, Func<Real, Real[], Real[]> slope, OdeSolver solver)
{
    private readonly bool isStiff = solver.IsStiff;

    // The cut at a known time beyond the grid has no effect, and need not be sorted among the unknown ones.
    private readonly Real[] breakpoints = Sorted([
        .. solver.Breakpoints.Where(time => !IsKnownOutside(time, grid.From, grid.To)),
    ]);

    public TimeGrid Grid => grid;

    /// <summary>
    /// One step between two places on the grid. A recording cannot know which step holds an unknown time, so each is
    /// cut for it, mostly into a whole piece and an empty one.
    /// </summary>
    public Real[] Follow(Real[] state, double fromSteps, double toSteps)
    {
        var from = grid.At(fromSteps);
        var to = grid.At(toSteps);
        Real start = from;
        foreach (var time in breakpoints.Where(time => !IsKnownOutside(time, from, to)))
        {
            var cut = Clamp(time, from, to);
            state = Piece(state, start, cut);
            start = cut;
        }

        return Piece(state, start, to);
    }

    public RealMatrix JacobianAt(double time, Real[] state)
    {
        var (_, rows) = JacobianTape.Evaluate(at => Equations.Evaluate(slope, grid.Site, time, at), state);
        return RealMatrix.OfRows(rows);
    }

    /// <summary>The sub-model of an SDE that has this drift.</summary>
    public IEnumerable<Checkpoint> With(
        Func<Real, Real[], Real[]> diffusion,
        Real[] state,
        Site[] between,
        Real[] next
    ) =>
        isStiff && StepRule.AllowsErrorControl
            ? Equations.Linearised(state, this, diffusion, between, next)
            : Equations.Split(state, this, diffusion, between, next);

    private static bool IsKnownOutside(Real time, double from, double to) =>
        time.Resolved is { IsPlain: true, Plain: var known } && (known <= from || known >= to);

    /// <summary>By exchanges that do not branch. At a tie each keeps its own derivative.</summary>
    private static Real[] Sorted(Real[] times)
    {
        for (var end = 1; end < times.Length; end++)
        for (var place = end; place > 0; place--)
            (times[place - 1], times[place]) = (
                Min(times[place - 1], times[place]),
                Max(times[place], times[place - 1])
            );
        return times;
    }

    private Real[] Piece(Real[] state, Real start, Real end)
    {
        var length = end - start;
        var margin = Min(grid.Margin(Equations.RungeKuttaMargin), length / 4);
        Real TimeAt(double share) =>
            share == 0 ? start + margin
            : share == 1 ? end - margin
            : start + share * length;
        Real[] Stage(double share, Real[] at) => Equations.Evaluate(slope, grid.Site, TimeAt(share), at);
        return isStiff ? Steppers.Implicit(state, length, Stage) : Steppers.RungeKutta(state, length, Stage);
    }
}
