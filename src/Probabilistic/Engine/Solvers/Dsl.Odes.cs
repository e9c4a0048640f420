using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic;

public static partial class Dsl
{
    /// <summary>
    /// Takes <paramref name="state"/> along dx/dt = slope(t, x) from one time to the next. It chooses its own steps and
    /// its method, and stops where the slope jumps. <paramref name="next"/> is reported among the states.
    /// </summary>
    /// <remarks>
    /// Each step errs by less than 10⁻⁷ of each state, and a linear equation with constant coefficients is solved exactly.
    /// The slope is recorded, so it may branch on the time and the state but may not read their <c>Value</c>.
    /// </remarks>
    public static Checkpoint Ode(
        Real state,
        Func<Real, Real, Real> slope,
        double from,
        double to,
        out Real next,
        string? name = null,
        [CallerArgumentExpression(nameof(next))] string expression = "",
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    )
    {
        var site = Site.At(name, expression, file, line);
        next = new Real(new Slot(site));
        return Odes.Solve(site, [state], Equations.OnVectors(slope), from, to, null, [next]);
    }

    /// <summary>The same for a system of equations, whose entries are reported as "x[0]", "x[1]" and so on.</summary>
    public static Checkpoint Ode(
        Real[] state,
        Func<Real, Real[], Real[]> slope,
        double from,
        double to,
        out Real[] next,
        string? name = null,
        [CallerArgumentExpression(nameof(next))] string expression = "",
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    )
    {
        var site = Site.At(name, expression, file, line);
        next = Entries.Pending(site, (state ?? throw new ArgumentNullException(nameof(state))).Length);
        return Odes.Solve(site, [.. state], slope, from, to, null, [.. next]);
    }

    /// <summary>The same with a limit on the step, or with breakpoints.</summary>
    public static Checkpoint Ode(
        Real state,
        Func<Real, Real, Real> slope,
        double from,
        double to,
        OdeSolver solver,
        out Real next,
        string? name = null,
        [CallerArgumentExpression(nameof(next))] string expression = "",
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    )
    {
        var site = Site.At(name, expression, file, line);
        next = new Real(new Slot(site));
        return Odes.Solve(
            site,
            [state],
            Equations.OnVectors(slope),
            from,
            to,
            solver ?? throw new ArgumentNullException(nameof(solver)),
            [next]
        );
    }

    /// <summary>The same for a system of equations, whose entries are reported as "x[0]", "x[1]" and so on.</summary>
    public static Checkpoint Ode(
        Real[] state,
        Func<Real, Real[], Real[]> slope,
        double from,
        double to,
        OdeSolver solver,
        out Real[] next,
        string? name = null,
        [CallerArgumentExpression(nameof(next))] string expression = "",
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    )
    {
        var site = Site.At(name, expression, file, line);
        next = Entries.Pending(site, (state ?? throw new ArgumentNullException(nameof(state))).Length);
        return Odes.Solve(
            site,
            [.. state],
            slope,
            from,
            to,
            solver ?? throw new ArgumentNullException(nameof(solver)),
            [.. next]
        );
    }

    /// <summary>
    /// The state at which dx/dt = slope(0, x) comes to rest, having begun at <paramref name="state"/>. So it is a stable
    /// one, and keeps whatever the equation conserves.
    /// </summary>
    public static Checkpoint SteadyState(
        Real state,
        Func<Real, Real, Real> slope,
        out Real next,
        string? name = null,
        [CallerArgumentExpression(nameof(next))] string expression = "",
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    )
    {
        var site = Site.At(name, expression, file, line);
        next = new Real(new Slot(site));
        return Odes.Settle(site, [state], Equations.OnVectors(slope), [next]);
    }

    /// <summary>The same for a system of equations, whose entries are reported as "x[0]", "x[1]" and so on.</summary>
    public static Checkpoint SteadyState(
        Real[] state,
        Func<Real, Real[], Real[]> slope,
        out Real[] next,
        string? name = null,
        [CallerArgumentExpression(nameof(next))] string expression = "",
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    )
    {
        var site = Site.At(name, expression, file, line);
        next = Entries.Pending(site, (state ?? throw new ArgumentNullException(nameof(state))).Length);
        return Odes.Settle(site, [.. state], slope, [.. next]);
    }
}
