using System.Collections.Immutable;
using Probabilistic.Modelling;

namespace Probabilistic;

/// <summary>
/// The equation dx = (A x + b) dt + G dW, whose step over any interval is known exactly. Make it once, before the
/// model's loop, and it works out each length of interval once.
/// </summary>
/// <remarks>
/// Each new length of interval costs about 120 matrix products.
/// </remarks>
public sealed class LinearSde : IImmutable
{
    // A recording cannot ask how large the drift is, so the interval is always halved this often. That serves until the
    // fastest rate times the interval reaches 10⁹.
    private const int Halvings = 30;
    private const int SeriesTerms = 8;
    private const int MostKept = 1000;

    private readonly RealMatrix drift;
    private readonly RealMatrix covarianceRate;

    // Threads that share it may lose each other's entries, which are then only worked out again.
    [NonSerialized]
    private ImmutableSortedDictionary<double, Transition>? known;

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
        var step = Over(interval.Resolved);
        var mean = state + step.Change * state;
        return MultivariateNormal(forcing is null ? mean : mean + step.Response * forcing, step.Covariance);
    }

    private static RealMatrix Symmetric(RealMatrix matrix) =>
        new(matrix.RowCount, matrix.RowCount, (row, column) => matrix[Math.Max(row, column), Math.Min(row, column)]);

    /// <summary>The transition is kept less the identity, so that no digit of a short step is lost.</summary>
    private static Transition Doubled(Transition half)
    {
        var (change, response, covariance) = half;
        var crossed = covariance + change * covariance;
        return new(
            2 * change + change * change,
            2 * response + change * response,
            Symmetric(covariance + crossed + crossed * change.Transpose())
        );
    }

    private Transition Over(Real interval)
    {
        if (!interval.IsPlain)
            return Compute(If(interval >= 0, interval, double.NaN));
        if (!(interval.Plain >= 0 && double.IsFinite(interval.Plain)))
            throw new ModelException(
                Invariant($"The interval at {Site.OfCaller()} is {interval.Plain}. It must be finite, and 0 or more: ")
                    + "sort the record by time, and leave out rows whose time is missing."
            );
        if (known is { } kept && kept.TryGetValue(interval.Plain, out var step))
            return step;
        step = Compute(interval);
        Keep(interval.Plain, step);
        return step;
    }

    private void Keep(double interval, Transition step)
    {
        var before = known;
        CacheJournal.Current?.Note(() => known = before);
        var kept = before is { Count: < MostKept } ? before : ImmutableSortedDictionary<double, Transition>.Empty;
        known = kept.SetItem(interval, step);
    }

    private Transition Compute(Real interval)
    {
        var length = Math.ScaleB(1, -Halvings) * interval;
        var responseTerm = length * RealMatrix.Identity(drift.RowCount);
        var covarianceTerm = length * covarianceRate;
        var (response, covariance) = (responseTerm, covarianceTerm);
        for (var term = 2; term <= SeriesTerms; term++)
        {
            var scaled = length / term * drift;
            var moved = scaled * covarianceTerm;
            responseTerm = scaled * responseTerm;
            covarianceTerm = moved + moved.Transpose();
            response += responseTerm;
            covariance += covarianceTerm;
        }

        var step = new Transition(drift * response, response, Symmetric(covariance));
        for (var halving = 0; halving < Halvings; halving++)
            step = Doubled(step);
        return step;
    }

    /// <param name="Change">exp(A t) less the identity.</param>
    /// <param name="Response">The integral of exp(A s), which multiplies the forcing.</param>
    /// <param name="Covariance">That of the noise.</param>
    private sealed record Transition(RealMatrix Change, RealMatrix Response, RealMatrix Covariance);
}
