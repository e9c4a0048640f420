using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>The checkpoints of equations that choose their own steps.</summary>
internal static class Odes
{
    public static Checkpoint Solve(
        Site site,
        Real[] state,
        Func<Real, Real[], Real[]> slope,
        double from,
        double to,
        OdeSolver? solver,
        Real[] next
    )
    {
        ArgumentNullException.ThrowIfNull(slope);
        var bound = TimeGrid.Fewest(site, from, to, solver?.MaxStep ?? double.MaxValue);
        if (bound.Steps == 0 || state.Length == 0)
            return Assigned(site, state, next);
        if (!StepRule.AllowsErrorControl)
            return OnGrid();

        var trace = SlopeTracer.Of(slope, site, state.Length, solver?.Breakpoints ?? []);
        if (trace.Obstacle is null)
            return Assigned(site, CompiledSlope.Solve(trace, state, (from, to, bound.Step)), next);
        return solver is not null ? OnGrid() : throw NoFormula(site, trace, ", or give it a maxStep");

        Checkpoint OnGrid()
        {
            var options = solver ?? new OdeSolver(double.MaxValue);
            var grid = TimeGrid.Of(site, from, to, options.MaxStep);
            return Called(site, Equations.Solve(state, new Integrator(grid, slope, options), next));
        }
    }

    public static Checkpoint Settle(Site site, Real[] state, Func<Real, Real[], Real[]> slope, Real[] next)
    {
        ArgumentNullException.ThrowIfNull(slope);
        if (state.Length == 0)
            return Assigned(site, state, next);
        var trace = SlopeTracer.Of((_, at) => slope(0, at), site, state.Length, []);
        return trace.Obstacle is null
            ? Assigned(
                site,
                CompiledSlope.Solve(trace, state, (0, double.PositiveInfinity, double.PositiveInfinity)),
                next
            )
            : throw NoFormula(site, trace, "");
    }

    private static Checkpoint Assigned(Site site, Real[] solution, Real[] next) =>
        Called(site, Equations.Assign(solution, next));

    private static Checkpoint Called(Site site, IEnumerable<Checkpoint> model) =>
        YieldWatch.Made(new Checkpoint.Call(site, model, null));

    private static ModelException NoFormula(Site site, SlopeTracer trace, string alternative) =>
        new(
            $"The slope of {site} cannot be recorded, because {trace.Obstacle}. "
                + $"Choose with If(condition, a, b) and read inputs from a LookupTable{alternative}."
        );
}
