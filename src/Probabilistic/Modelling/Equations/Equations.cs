namespace Probabilistic.Modelling;

/// <summary>
/// The sub-models that solve differential equations over one interval. The last argument of each holds the slots for
/// its result.
/// </summary>
internal static class Equations
{
    public const string OnTheWay = ".between";

    // The margins at the two ends of a Runge–Kutta step cancel for a smooth input, so they can be wider than Euler's.
    public const double RungeKuttaMargin = 1e-8;
    public const double EulerMargin = 1e-10;

    public static Func<TTime, Real[], Real[]> OnVectors<TTime>(Func<TTime, Real, Real> function)
    {
        ArgumentNullException.ThrowIfNull(function);
        return (time, state) => [function(time, state[0])];
    }

    /// <summary>Whether a checkpoint gives a state the solution of an equation.</summary>
    public static bool IsSolution(Checkpoint checkpoint) => checkpoint is Checkpoint.Sample { Distribution: Solution };

    public static Site Between(Site site) => site.Renamed(site.Name + OnTheWay);

    public static Site[] Between(Site site, int entries) =>
        [.. Enumerable.Range(0, entries).Select(entry => Between(site).Entry(entry))];

    /// <summary>For plots, in which an SDE's values on the way would show each of its states a second time.</summary>
    public static IEnumerable<string> WithoutValuesOnTheWay(IReadOnlyCollection<string> names) =>
        names.Where(name =>
            !(
                name.LastIndexOf(OnTheWay, StringComparison.Ordinal) is >= 0 and var at
                && (names.Contains(name.Remove(at, OnTheWay.Length)) || names.Contains(name[..at]))
            )
        );

    public static IEnumerable<Checkpoint> Assign(Real[] solution, Real[] next)
    {
        for (var entry = 0; entry < next.Length; entry++)
            yield return Into(next[entry], new Solution(solution[entry]));
    }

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
            var mean = Steppers.Moved(state, grid.Step, grid.Evaluate(drift, step, margin, state));
            var spread = grid.Evaluate(diffusion, step, margin, state);
            state = step == grid.Steps - 1 ? next : Array.ConvertAll(between, site => new Real(new Slot(site)));
            for (var entry = 0; entry < next.Length; entry++)
                yield return Into(state[entry], Normal(mean[entry], Abs(spread[entry]) * Math.Sqrt(grid.Step)));
        }
    }

    public static IEnumerable<Checkpoint> Solve(Real[] state, Integrator integrator, Real[] next)
    {
        for (var step = 0; step < integrator.Grid.Steps; step++)
            state = integrator.Follow(state, step, step + 1);
        for (var entry = 0; entry < next.Length; entry++)
            yield return Into(next[entry], new Solution(state[entry]));
    }

    /// <summary>Strang splitting: half a step of the drift, the whole step's noise, and the other half.</summary>
    public static IEnumerable<Checkpoint> Split(
        Real[] state,
        Integrator drift,
        Func<Real, Real[], Real[]> diffusion,
        Site[] between,
        Real[] next
    )
    {
        var grid = drift.Grid;
        for (var step = 0; step < grid.Steps; step++)
        {
            var mean = drift.Follow(state, step, step + 0.5);
            var spread = Evaluate(diffusion, grid.Site, grid.At(step + 0.5), mean);
            state = Array.ConvertAll(between, site => new Real(new Slot(site)));
            for (var entry = 0; entry < next.Length; entry++)
                yield return Into(state[entry], Normal(mean[entry], Abs(spread[entry]) * Math.Sqrt(grid.Step)));
            state = drift.Follow(state, step + 0.5, step + 1);
        }

        for (var entry = 0; entry < next.Length; entry++)
            yield return Into(next[entry], new Solution(state[entry]));
    }

    /// <summary>
    /// For a stiff drift, which would damp away the noise that is added in one lump. So the noise has the covariance that
    /// it gathers under the drift as linearised in the middle of the step (Ozaki 1992).
    /// </summary>
    public static IEnumerable<Checkpoint> Linearised(
        Real[] state,
        Integrator drift,
        Func<Real, Real[], Real[]> diffusion,
        Site[] between,
        Real[] next
    )
    {
        for (var step = 0; step < drift.Grid.Steps; step++)
        {
            var (mean, covariance) = LinearisedStep(state, drift, diffusion, step);
            state = Array.ConvertAll(between, site => new Real(new Slot(site)));
            yield return new Checkpoint.Call(
                drift.Grid.Site,
                Draws(new MultivariateGaussian(mean, covariance), state),
                null
            );
        }

        yield return new Checkpoint.Call(drift.Grid.Site, Assign(state, next), null);
    }

    public static Real[] RungeKuttaStep(Real[] state, Func<double, Real[], Real[]> slope, TimeGrid grid, int step)
    {
        var margin = grid.Margin(RungeKuttaMargin);
        var (start, end) = (grid.At(step), grid.At(step + 1));
        var (first, points) = TableWatch.During(start + margin, end - 2 * margin, () =>
            grid.Evaluate(slope, step, margin, state)
        );
        if (points is null || !StepRule.AllowsErrorControl)
            return Steppers.RungeKutta(state, grid.Step, (share, at) =>
                share == 0 ? first : grid.Evaluate(slope, step + share, (1 - 2 * share) * margin, at)
            );

        foreach (var cut in points.Append(end))
        {
            var (from, length) = (start, cut - start);
            var inset = Math.Min(margin, length / 4);
            state = Steppers.RungeKutta(state, length, (share, at) =>
                Evaluate(slope, grid.Site, from + share * length + (1 - 2 * share) * inset, at)
            );
            start = cut;
        }

        return state;
    }

    /// <summary>
    /// The function gets a copy and gives one, since it may write to its argument or use one array for every answer.
    /// </summary>
    public static Real[] Evaluate<TTime>(Func<TTime, Real[], Real[]> function, Site site, TTime time, Real[] state)
    {
        Real[]? values;
        try
        {
            values = function(time, [.. state])?.Select(value => value.Resolved).ToArray();
        }
        catch (ModelException unset)
            when (unset.Message.Contains(Invariant($":{site.Line}) was read before"), StringComparison.Ordinal))
        {
            throw new ModelException(
                $"A function of {site} reads the variable that the equation is to set. "
                    + "Use the function's own second argument for the state, as in (t, s) => -s.",
                unset
            );
        }

        return values?.Length == state.Length
            ? values
            : throw new ModelException(
                Invariant($"A function of {site} gave {values?.Length ?? 0} values for a state of ")
                    + Invariant($"{state.Length} entries. Give one for each entry.")
            );
    }

    public static Checkpoint.Sample Into(Real pending, Distribution distribution) =>
        new(pending.Slot!.Site, distribution, pending.Slot);

    private static IEnumerable<Checkpoint> Draws(VectorDistribution distribution, Real[] state)
    {
        for (var entry = 0; entry < state.Length; entry++)
            yield return Into(state[entry], distribution.Entry(entry, state));
    }

    private static (Real[] Mean, Real[,] Covariance) LinearisedStep(
        Real[] state,
        Integrator drift,
        Func<Real, Real[], Real[]> diffusion,
        int step
    )
    {
        var (time, middle) = (drift.Grid.At(step + 0.5), drift.Follow(state, step, step + 0.5));
        var spread = RealMatrix.Diagonal(Evaluate(diffusion, drift.Grid.Site, time, middle));
        var noise = Transition.Of(drift.JacobianAt(time, middle), drift.Grid.Step, integrals: 0, spread * spread);
        return (drift.Follow(middle, step + 0.5, step + 1), noise.Covariance!);
    }

    /// <summary>An assignment whose error message says what usually went wrong.</summary>
    private sealed class Solution(Real value) : Distribution, IImmutable
    {
        private static readonly Signature Form = new(
            "Solution",
            ["value"],
            "the equation's solution must stay finite, which on a grid may take a smaller maxStep"
        );

        public override Real Center { get; } = value.Resolved;

        internal override bool IsAssignment => true;

        internal override Signature Signature => Form;

        internal override Real[] Arguments => [Center];

        public override Real LogDensity(Real value) => new PointMass(Center).LogDensity(value);

        public override Real Draw(Noise noise) => Center;
    }
}
