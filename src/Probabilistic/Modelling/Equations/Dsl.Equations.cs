using Probabilistic.Modelling;

namespace Probabilistic;

public static partial class Dsl
{
    /// <summary>
    /// Says that the steps of this model's grids are a part of it, as in many published epidemic models. Yield it once,
    /// anywhere. No method then shortens them, or warns that they are too long.
    /// </summary>
    public static Checkpoint FixedSteps([CallerFilePath] string file = "", [CallerLineNumber] int line = 0)
    {
        static IEnumerable<Checkpoint> WhenRead()
        {
            GridTally.Current?.AreFixed = true;
            yield break;
        }

        return YieldWatch.Made(new Checkpoint.Call(Site.At(null, "steps", file, line), WhenRead(), null));
    }

    /// <summary>
    /// Takes <paramref name="state"/> along dx/dt = slope(t, x) from one time to the next, in equal fourth-order
    /// Runge–Kutta steps no longer than <paramref name="maxStep"/>. This form is for a slope that needs the time as a plain
    /// number. Without a step, <c>Ode</c> controls its own error.
    /// </summary>
    /// <remarks>
    /// The steps are the fewest that will do, and equal times leave the state as it is. A step reads the slope just
    /// inside its own ends, by at most 10⁻⁵ of a step or the last two bits of the time, so an input needs no entry for
    /// the final time.
    /// </remarks>
    public static Checkpoint Ode(
        Real state,
        Func<double, Real, Real> slope,
        double from,
        double to,
        double maxStep,
        out Real next,
        string? name = null,
        [CallerArgumentExpression(nameof(next))] string expression = "",
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    )
    {
        ArgumentNullException.ThrowIfNull(slope);
        var site = Site.At(name, expression, file, line);
        var grid = TimeGrid.Of(site, from, to, maxStep);
        next = new Real(new Slot(site));
        return YieldWatch.Made(
            new Checkpoint.Call(site, Equations.RungeKutta([state], Equations.OnVectors(slope), grid, [next]), null)
        );
    }

    /// <summary>The same for a system of equations, whose entries are reported as "x[0]", "x[1]" and so on.</summary>
    public static Checkpoint Ode(
        Real[] state,
        Func<double, Real[], Real[]> slope,
        double from,
        double to,
        double maxStep,
        out Real[] next,
        string? name = null,
        [CallerArgumentExpression(nameof(next))] string expression = "",
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    )
    {
        ArgumentNullException.ThrowIfNull(state);
        ArgumentNullException.ThrowIfNull(slope);
        var site = Site.At(name, expression, file, line);
        var grid = TimeGrid.Of(site, from, to, maxStep);
        next = Entries.Pending(site, state.Length);
        return YieldWatch.Made(
            new Checkpoint.Call(site, Equations.RungeKutta([.. state], slope, grid, [.. next]), null)
        );
    }

    /// <summary>
    /// Takes <paramref name="state"/> along dx = drift(t, x) dt + diffusion(t, x) dW from one time to the next, in
    /// equal Euler–Maruyama steps no longer than <paramref name="maxStep"/>. The value at <paramref name="to"/> is
    /// reported under the name of <paramref name="next"/>, say "x", and those on the way as "x.between".
    /// </summary>
    public static Checkpoint Sde(
        Real state,
        Func<double, Real, Real> drift,
        Func<double, Real, Real> diffusion,
        double from,
        double to,
        double maxStep,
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
        var grid = TimeGrid.Of(site, from, to, maxStep);
        next = new Real(new Slot(site));
        return YieldWatch.Made(
            new Checkpoint.Call(
                site,
                Equations.EulerMaruyama(
                    [state],
                    Equations.OnVectors(drift),
                    Equations.OnVectors(diffusion),
                    grid,
                    [Equations.Between(site)],
                    [next]
                ),
                null
            )
        );
    }

    /// <summary>
    /// The same for a system of equations. Each entry has a Brownian motion of its own, and one whose diffusion is 0
    /// has no noise.
    /// </summary>
    public static Checkpoint Sde(
        Real[] state,
        Func<double, Real[], Real[]> drift,
        Func<double, Real[], Real[]> diffusion,
        double from,
        double to,
        double maxStep,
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
        var grid = TimeGrid.Of(site, from, to, maxStep);
        next = Entries.Pending(site, state.Length);
        var between = Equations.Between(site, state.Length);
        return YieldWatch.Made(
            new Checkpoint.Call(
                site,
                Equations.EulerMaruyama([.. state], drift, diffusion, grid, between, [.. next]),
                null
            )
        );
    }
}
