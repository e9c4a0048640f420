using Probabilistic.Language;

namespace Probabilistic.Modelling;

/// <summary>
/// The sub-models that solve differential equations over one interval. The last argument of each holds the slots for
/// its result.
/// </summary>
internal static class Equations
{
    private const string OnTheWay = ".between";

    // The margins at the two ends of a Runge–Kutta step cancel for a smooth input, so they can be wider than Euler's.
    private const double RungeKuttaMargin = 1e-8;
    private const double EulerMargin = 1e-10;

    public static Func<double, Real[], Real[]> OnVectors(Func<double, Real, Real> function) =>
        (time, state) => [function(time, state[0])];

    public static Site Between(Site site) => site.Renamed(site.Name + OnTheWay);

    /// <summary>For plots, in which an SDE's values on the way would show each of its states a second time.</summary>
    public static IEnumerable<string> WithoutValuesOnTheWay(IReadOnlyCollection<string> names) =>
        names.Where(name =>
            !(
                name.LastIndexOf(OnTheWay, StringComparison.Ordinal) is >= 0 and var at
                && names.Contains(name.Remove(at, OnTheWay.Length))
            )
        );

    public static IEnumerable<Checkpoint> RungeKutta(
        Real[] state,
        Func<double, Real[], Real[]> slope,
        TimeGrid grid,
        Real[] next
    )
    {
        for (var step = 0; step < grid.Steps; step++)
            state = RungeKuttaStep(state, slope, grid, step);
        for (var entry = 0; entry < next.Length; entry++)
            yield return Into(next[entry], new Solution(state[entry]));
    }

    public static IEnumerable<Checkpoint> EulerMaruyama(
        Real[] state,
        Func<double, Real[], Real[]> drift,
        Func<double, Real[], Real[]> diffusion,
        TimeGrid grid,
        Site[] between,
        Real[] next
    )
    {
        for (var entry = 0; grid.Steps == 0 && entry < next.Length; entry++)
            yield return Into(next[entry], new Solution(state[entry]));
        for (var step = 0; step < grid.Steps; step++)
        {
            var margin = grid.Margin(EulerMargin);
            var mean = Moved(state, grid.Step, Evaluate(drift, grid, step, margin, state));
            var spread = Evaluate(diffusion, grid, step, margin, state);
            state = step == grid.Steps - 1 ? next : Array.ConvertAll(between, site => new Real(new Slot(site)));
            for (var entry = 0; entry < next.Length; entry++)
                yield return Into(state[entry], Normal(mean[entry], Abs(spread[entry]) * Math.Sqrt(grid.Step)));
        }
    }

    private static Real[] RungeKuttaStep(Real[] state, Func<double, Real[], Real[]> slope, TimeGrid grid, int step)
    {
        var margin = grid.Margin(RungeKuttaMargin);
        var first = Evaluate(slope, grid, step, margin, state);
        var second = Evaluate(slope, grid, step + 0.5, 0, Moved(state, grid.Step / 2, first));
        var third = Evaluate(slope, grid, step + 0.5, 0, Moved(state, grid.Step / 2, second));
        var fourth = Evaluate(slope, grid, step + 1, -margin, Moved(state, grid.Step, third));
        return Moved(Moved(state, grid.Step / 6, Moved(first, 1, fourth)), grid.Step / 3, Moved(second, 1, third));
    }

    /// <summary>The function at the time after so many steps, moved by a margin into the step that asks.</summary>
    private static Real[] Evaluate(
        Func<double, Real[], Real[]> function,
        TimeGrid grid,
        double steps,
        double margin,
        Real[] state
    )
    {
        if (grid.ReadsEdges)
            try
            {
                return Evaluate(function, grid, grid.At(steps), state);
            }
            catch (Exception failure) when (failure is not OperationCanceledException)
            {
                // An input need not exist on the edge, and a digest has to go on to see the rest of the data.
            }

        return Evaluate(function, grid, grid.At(steps) + margin, state);
    }

    /// <summary>
    /// The function gets a copy and gives one, since it may write to its argument or use one array for every answer.
    /// </summary>
    private static Real[] Evaluate(Func<double, Real[], Real[]> function, TimeGrid grid, double time, Real[] state)
    {
        Real[]? values;
        try
        {
            values = function(time, [.. state])?.Select(value => value.Resolved).ToArray();
        }
        catch (ModelException unset)
            when (unset.Message.Contains(Invariant($":{grid.Site.Line}) was read before"), StringComparison.Ordinal))
        {
            throw new ModelException(
                $"A function of {grid.Site} reads the variable that the equation is to set. "
                    + "Use the function's own second argument for the state, as in (t, s) => -s.",
                unset
            );
        }

        return values?.Length == state.Length
            ? values
            : throw new ModelException(
                Invariant($"A function of {grid.Site} gave {values?.Length ?? 0} values for a state of ")
                    + Invariant($"{state.Length} entries. Give one for each entry.")
            );
    }

    private static Real[] Moved(Real[] state, double time, Real[] slope)
    {
        var moved = new Real[state.Length];
        for (var entry = 0; entry < moved.Length; entry++)
            moved[entry] = state[entry] + (time == 1 ? slope[entry] : time * slope[entry]);
        return moved;
    }

    private static Checkpoint.Sample Into(Real pending, Distribution distribution) =>
        new(pending.Slot!.Site, distribution, pending.Slot);

    /// <summary>An assignment whose error message says what usually went wrong.</summary>
    private sealed class Solution(Real value) : Distribution, IImmutable
    {
        private static readonly Signature Form = new(
            "Solution",
            ["value"],
            "the equation's solution must stay finite, which may take a smaller maxStep"
        );

        public override Real Center { get; } = value.Resolved;

        internal override bool IsAssignment => true;

        internal override Signature Signature => Form;

        internal override Real[] Arguments => [Center];

        public override Real LogDensity(Real value) => new PointMass(Center).LogDensity(value);

        public override Real Draw(Noise noise) => Center;
    }
}
