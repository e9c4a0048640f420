using System.Collections.Immutable;
using Probabilistic.Modelling;

namespace Probabilistic;

/// <summary>
/// The equation dx = (A x + b) dt + G dW, whose step over any interval is known exactly. Make it once, before the
/// model's loop, and it works out each length of interval once.
/// </summary>
public sealed class LinearSde : IImmutable
{
    private const int MostKept = 1000;

    private readonly RealMatrix drift;
    private readonly RealMatrix covarianceRate;

    // Threads that share it may lose each other's entries, which are then only worked out again.
    [NonSerialized]
    private ImmutableSortedDictionary<(double, int), Transition>? known;

    /// <param name="drift">A, which is square.</param>
    /// <param name="diffusion">G, with a row for each state and a column for each Brownian motion.</param>
    public LinearSde(RealMatrix drift, RealMatrix diffusion)
    {
        ArgumentNullException.ThrowIfNull(drift);
        ArgumentNullException.ThrowIfNull(diffusion);
        if (drift.RowCount != drift.ColumnCount || diffusion.RowCount != drift.RowCount)
            throw new ModelException(
                Invariant(
                    $"The drift at {Site.OfCaller()} is {drift.RowCount} × {drift.ColumnCount}, and the diffusion "
                )
                    + Invariant(
                        $"has {diffusion.RowCount} rows. The drift must be square, and both need a row for each state."
                    )
            );
        this.drift = new(drift.RowCount, drift.RowCount, (row, column) => drift[row, column].Resolved);
        covarianceRate = diffusion * diffusion.Transpose();
    }

    /// <summary>The distribution of the state an interval later, to pass to <c>Sample</c>.</summary>
    /// <param name="state">The state now.</param>
    /// <param name="interval">The time that passes: 0 or more.</param>
    /// <param name="forcing">b, held over the interval, such as an input matrix times the input. By default 0.</param>
    public VectorDistribution After(RealVector state, Real interval, RealVector? forcing = null)
    {
        ArgumentNullException.ThrowIfNull(state);
        var step = Over(interval.Resolved, integrals: forcing is null ? 0 : 1);
        return MultivariateNormal(step.Mean(state, forcing), step.Covariance!);
    }

    /// <summary>The same with a first-order hold: b goes in a straight line over the interval.</summary>
    /// <param name="state">The state now.</param>
    /// <param name="interval">The time that passes: 0 or more.</param>
    /// <param name="forcing">b now.</param>
    /// <param name="rampingTo">b at the end.</param>
    public VectorDistribution After(RealVector state, Real interval, RealVector forcing, RealVector rampingTo)
    {
        ArgumentNullException.ThrowIfNull(state);
        ArgumentNullException.ThrowIfNull(forcing);
        ArgumentNullException.ThrowIfNull(rampingTo);
        var step = Over(interval.Resolved, integrals: 2);
        var rate = If(interval > 0, 1 / interval, 0) * (rampingTo - forcing);
        return MultivariateNormal(step.Mean(state, forcing) + step.Ramp! * rate, step.Covariance!);
    }

    /// <summary>The distribution that the state settles to, for a record that begins in it. Every mode must decay.</summary>
    /// <param name="forcing">b, which has been constant. By default 0.</param>
    public VectorDistribution Stationary(RealVector? forcing = null)
    {
        var limit = Transition.Of(drift, double.PositiveInfinity, integrals: forcing is null ? 0 : 1, covarianceRate);
        return MultivariateNormal(limit.Mean(new Real[drift.RowCount], forcing), limit.Covariance!);
    }

    private Transition Over(Real interval, int integrals)
    {
        if (!interval.IsPlain)
            return Transition.Of(
                drift,
                If(Family.IsNonNegative(interval), interval, double.NaN),
                integrals,
                covarianceRate
            );
        if (!(interval.Plain >= 0 && double.IsFinite(interval.Plain)))
            throw new ModelException(
                Invariant($"The interval at {Site.OfCaller()} is {interval.Plain}. It must be finite, and 0 or more: ")
                    + "sort the record by time, and leave out rows whose time is missing."
            );
        if (known is { } kept && kept.TryGetValue((interval.Plain, integrals), out var step))
            return step;
        step = Transition.Of(drift, interval, integrals, covarianceRate);
        Keep((interval.Plain, integrals), step);
        return step;
    }

    private void Keep((double Interval, int Integrals) key, Transition step)
    {
        var before = known;
        CacheJournal.Current?.Note(() => known = before);
        var kept = before is { Count: < MostKept }
            ? before
            : ImmutableSortedDictionary<(double, int), Transition>.Empty;
        known = kept.SetItem(key, step);
    }
}
