namespace Probabilistic.Parameters;

/// <summary>A trust region on a Kalman filter's likelihood.</summary>
internal sealed class TrustRegionSearch(SearchSetting setting, SearchState state, KalmanVariant variant)
    : Search(setting, state)
{
    public override bool KnowsTotal => false;

    public override KalmanVariant Variant => variant;

    public override string Description =>
        variant == KalmanVariant.Exact
            ? "Trust-region Gauss–Newton on the exact likelihood"
            : $"Trust-region Gauss–Newton on the {variant.ToString().ToLowerInvariant()} Kalman likelihood"
                + ", which is approximate";

    /// <summary>
    /// The gradient and the trial steps take about a dozen passes, and the information grows with its size. Scalar code
    /// takes several units of work for an operation, and the algebra of the steps takes its own.
    /// </summary>
    public override double Work =>
        Done
        * (
            8 * (12 + Space.Count) * Setting.Target.With(variant).CostAt(Estimate.Unconstrained)
            + 100 * Math.Pow(Space.Count + 10, 3)
        );

    protected override Point Step(Point current, RandomStream random)
    {
        // Each iteration has its own differences, so that a resumed search takes the same steps.
        var objective = new ExactObjective(Setting, variant);
        if (Done == 0)
            objective.RequireStart(current);
        (var next, State.TrustRegion) = new TrustRegionOptimiser(objective, Space).Step(
            current,
            State.TrustRegion ?? new()
        );
        State.HasConverged = State.TrustRegion is null;
        return next;
    }
}
