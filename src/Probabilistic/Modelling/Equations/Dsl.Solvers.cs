using Probabilistic.Modelling;

namespace Probabilistic;

public static partial class Dsl
{
    /// <summary>
    /// Takes <paramref name="state"/> along dx = drift(t, x) dt + diffusion(t, x) dW from one time to the next. The
    /// solver follows the drift, and each step's noise is added at its middle, so that a far longer step will do than
    /// for Euler–Maruyama.
    /// </summary>
    public static Checkpoint Sde(
        Real state,
        Func<Real, Real, Real> drift,
        Func<Real, Real, Real> diffusion,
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
        ArgumentNullException.ThrowIfNull(drift);
        ArgumentNullException.ThrowIfNull(diffusion);
        var site = Site.At(name, expression, file, line);
        var integrator = IntegratorOf(site, Equations.OnVectors(drift), from, to, solver);
        next = new Real(new Slot(site));
        var steps = integrator.With(Equations.OnVectors(diffusion), [state], [Equations.Between(site)], [next]);
        return YieldWatch.Made(new Checkpoint.Call(site, steps, null));
    }

    /// <summary>The same for a system of equations, each with a Brownian motion of its own.</summary>
    public static Checkpoint Sde(
        Real[] state,
        Func<Real, Real[], Real[]> drift,
        Func<Real, Real[], Real[]> diffusion,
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
        ArgumentNullException.ThrowIfNull(state);
        ArgumentNullException.ThrowIfNull(drift);
        ArgumentNullException.ThrowIfNull(diffusion);
        var site = Site.At(name, expression, file, line);
        var integrator = IntegratorOf(site, drift, from, to, solver);
        next = Entries.Pending(site, state.Length);
        var steps = integrator.With(diffusion, [.. state], Equations.Between(site, state.Length), [.. next]);
        return YieldWatch.Made(new Checkpoint.Call(site, steps, null));
    }

    private static Integrator IntegratorOf(
        Site site,
        Func<Real, Real[], Real[]> slope,
        double from,
        double to,
        OdeSolver solver
    )
    {
        ArgumentNullException.ThrowIfNull(solver);
        return new Integrator(TimeGrid.Of(site, from, to, solver.MaxStep), slope, solver);
    }
}
