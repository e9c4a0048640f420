using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// The evidence by Laplace's method about a subset's mode, which Gauss–Newton steps find. The expansion there is in all
/// the terms, so it also foretells the evidence and the mode of other subsets, with no pass over the data.
/// </summary>
/// <param name="posterior">What is climbed.</param>
/// <param name="priors">Those of the terms, and then of the logs of the slacks.</param>
/// <param name="start">Where a fit begins that has no other to set out from.</param>
/// <param name="heldSlacks">The logs of the slacks. Null if they are estimated.</param>
internal sealed class LaplaceEvidence(
    TermPosterior posterior,
    TermPrior[] priors,
    Vector<double> start,
    double[]? heldSlacks = null
) : SubsetEvidence
{
    private const int MostIterations = 60;
    private const double Tolerance = 0.003;
    private const double Creeping = 0.02;
    private const double LongestLogStep = 2;

    public override string Description => $"approximated about each mode of {posterior.Likelihood}";

    /// <summary>The same with the slacks that it holds divided by a factor.</summary>
    public LaplaceEvidence Tighter(double factor) =>
        new(posterior, priors, start, Array.ConvertAll(heldSlacks!, log => log - Math.Log(factor)));

    public override FittedSubset? Fit(Subset subset, FittedSubset? near)
    {
        var free = FreeIn(subset);
        var own = (near as Mode)?.Posterior ?? posterior;
        own = own.Target.Model == posterior.Target.Model ? own : posterior;
        var origin = near is null ? start : posterior.PositionOf(near.Estimates);
        List<Vector<double>> starts = [Held(origin, subset)];
        if (near is Mode mode && Restricted(mode.Position, mode.Local, subset) is { } foretold)
            starts.Add(Moved(starts[0], free, foretold.Step, share: 1));

        var (position, value) = starts
            .Select(point => (point, value: ObjectiveAt(own, point, free)))
            .MaxBy(each => each.value);
        var work = 2 * posterior.Cost;
        for (var iteration = 1; double.IsFinite(value); iteration++)
        {
            own = own.AnchoredAt(position);
            work += posterior.CostOfExpansion;
            if (own.Expand(position) is not { } local || Restricted(position, local, subset) is not { } expansion)
                return null;

            if (iteration < MostIterations && Climb(own, position, value, free, expansion.Local) is var (next, higher))
            {
                // Along a narrow ridge that bends, the steps would creep on for little gain.
                iteration = higher - value < Creeping ? Math.Max(iteration, MostIterations - 1) : iteration;
                (position, value) = (next, higher);
                continue;
            }

            // Where the steps stall, the gain that the expansion promises is not there, unless a bound hides it.
            var logEvidence =
                value
                + expansion.LogMass
                + LogTilt(expansion, position, free)
                - Promise(expansion.Local, position, free);
            return double.IsFinite(logEvidence)
                ? new Mode(
                    subset,
                    logEvidence,
                    own.LogLikelihoodAt(position),
                    own.ValuesAt(position),
                    work,
                    position,
                    local,
                    own
                )
                {
                    Guesser = new(() => GuesserAt(position, local, subset, logEvidence)),
                }
                : null;
        }

        return null;
    }

    public override double Predict(Subset subset, FittedSubset near) =>
        ((Mode)near).Guesser.Value(subset) is var guess && double.IsFinite(guess) ? guess : double.NegativeInfinity;

    private static Vector<double>? Solve(Quadratic local, double damping)
    {
        var curvature = local.Curvature.Clone();
        curvature.SetDiagonal((1 + damping) * curvature.Diagonal());
        return Factor(curvature)?.Solve(local.Gradient);
    }

    /// <summary>A little is added to the diagonal, for what rounding takes from it where terms are collinear.</summary>
    private static Cholesky<double>? Factor(Matrix<double> curvature)
    {
        var padded = curvature.Clone();
        padded.SetDiagonal(curvature.Diagonal().Map(entry => entry > 0 ? (1 + 1e-13) * entry : 1, Zeros.Include));
        try
        {
            return padded.Cholesky();
        }
        catch (ArgumentException)
        {
            return null;
        }
    }

    private int[] FreeIn(Subset subset)
    {
        var first = heldSlacks is null ? posterior.Terms : posterior.FirstOther;
        return [.. subset.Members(), .. Enumerable.Range(first, posterior.Names.Length - first)];
    }

    private Vector<double> Held(Vector<double> position, Subset subset) =>
        position.MapIndexed(
            (index, entry) =>
                index < posterior.Terms ? (subset.Has(index) ? entry : 0)
                : index < posterior.FirstOther ? heldSlacks?[index - posterior.Terms] ?? entry
                : entry,
            Zeros.Include
        );

    private double LogPrior(Vector<double> position, int[] free) =>
        free.TakeWhile(index => index < priors.Length).Sum(index => priors[index].LogDensity(position[index]));

    private double ObjectiveAt(TermPosterior own, Vector<double> position, int[] free) =>
        own.At(position) + LogPrior(position, free);

    private Vector<double> Moved(Vector<double> position, int[] free, Vector<double> step, double share)
    {
        var moved = position.Clone();
        foreach (var (place, index) in free.Index())
        {
            moved[index] += posterior.IsLogarithmic(index)
                ? Math.Clamp(share * step[place], -LongestLogStep, LongestLogStep)
                : share * step[place];
            if (index < priors.Length)
                moved[index] = Math.Clamp(moved[index], priors[index].Bounds.Min, priors[index].Bounds.Max);
        }

        return moved;
    }

    /// <summary>The expansion with no slope or coupling in the coordinates that press against a bound.</summary>
    private Quadratic Within(Quadratic local, Vector<double> position, int[] free)
    {
        bool IsStuck(int place) =>
            free[place] < priors.Length
            && position[free[place]]
                == (local.Gradient[place] > 0 ? priors[free[place]].Bounds.Max : priors[free[place]].Bounds.Min);
        return new(
            local.Gradient.MapIndexed((place, slope) => IsStuck(place) ? 0 : slope),
            local.Curvature.MapIndexed(
                (row, column, entry) => row != column && (IsStuck(row) || IsStuck(column)) ? 0 : entry
            )
        );
    }

    private double Promise(Quadratic local, Vector<double> position, int[] free)
    {
        if (free.Length == 0)
            return 0;

        var within = Within(local, position, free);
        return 0.5 * (Solve(within, damping: 0) ?? within.Gradient * 0) * within.Gradient;
    }

    /// <summary>A step that gains: a share of Newton's, or else a damped one. Null if there is nothing more to gain.</summary>
    private (Vector<double> Position, double Value)? Climb(
        TermPosterior own,
        Vector<double> position,
        double value,
        int[] free,
        Quadratic local
    )
    {
        if (Promise(local, position, free) < Tolerance)
            return null;

        var within = Within(local, position, free);
        foreach (var (damping, share) in Trials())
            if (
                Solve(within, damping) is { } step
                && Moved(position, free, step, share) is var next
                && ObjectiveAt(own, next, free) is var reached
                && reached - value
                    > Math.Max(0.1 * within.Gain(share * step) / (1 + within.Gain(share * step) / 100), Tolerance / 10)
            )
                return (next, reached);

        return null;

        static IEnumerable<(double Damping, double Share)> Trials() =>
            [
                (0, 1),
                (0, 0.5),
                (0, 0.25),
                (0, 0.1),
                .. Enumerable.Range(-4, 10).Select(power => (Math.Pow(10, power), 1.0)),
            ];
    }

    /// <summary>
    /// The log evidence of any subset by the expansion at one's mode. Quadratures are slow, so each term is taken to gain
    /// from its true prior what it does beside that mode's own terms.
    /// </summary>
    private Func<Subset, double> GuesserAt(Vector<double> position, Quadratic local, Subset own, double logEvidence)
    {
        double TiltOf(int term)
        {
            var with = own.Has(term) ? own : own.Flipped(term);
            if (priors[term].IsNormal || Restricted(position, local, with) is not { } expansion)
                return 0;

            var place = with.Members().Count(other => other < term);
            var unit = CreateVector.Dense(expansion.Step.Count, other => other == place ? 1.0 : 0);
            return priors[term]
                .Tilt(position[term] + expansion.Step[place], expansion.Factor!.Solve(unit)[place])
                .LogMass;
        }

        double[] tilts = [.. Enumerable.Range(0, posterior.Terms).Select(TiltOf)];
        double Relative(Subset subset) =>
            Restricted(position, local, subset) is { } expansion
                ? expansion.GainOfHolding
                    + expansion.LogMass
                    + LogPrior(position, FreeIn(subset))
                    + subset.Members().Sum(term => tilts[term])
                : double.NaN;

        var offset = logEvidence - Relative(own);
        return subset => offset + Relative(subset);
    }

    /// <summary>An expansion about a position, moved to where the absent terms are zero, and with the priors of the rest.</summary>
    private Expansion? Restricted(Vector<double> position, Quadratic local, Subset subset)
    {
        var free = FreeIn(subset);
        var (restricted, gain) = (local.Restricted(free), 0.0);
        int[] dropped = [.. subset.Differences(Subset.All(posterior.Terms)).Where(term => position[term] != 0)];
        foreach (var term in dropped)
        {
            gain -=
                position[term]
                * (local.Gradient[term] + 0.5 * dropped.Sum(other => local.Curvature[term, other] * position[other]));
            for (var place = 0; place < free.Length; place++)
                restricted.Gradient[place] += local.Curvature[free[place], term] * position[term];
        }

        for (var place = 0; place < free.Length && free[place] < priors.Length; place++)
        {
            var (prior, precision) = (priors[free[place]], Math.Pow(priors[free[place]].Sd, -2));
            restricted.Gradient[place] += precision * (prior.Mean - position[free[place]]);
            restricted.Curvature[place, place] += precision;
        }

        return free.Length == 0 ? new(restricted, null, restricted.Gradient, gain)
            : Factor(restricted.Curvature) is { } factor
                ? new(restricted, factor, factor.Solve(restricted.Gradient), gain)
            : null;
    }

    /// <summary>
    /// What the true priors add to the log of an expansion's integral. They come in one at a time, and each leaves its
    /// mean and variance to the next, as in assumed-density filtering.
    /// </summary>
    private double LogTilt(Expansion expansion, Vector<double> position, int[] free)
    {
        var logMass = 0.0;
        int[] tilted =
        [
            .. Enumerable
                .Range(0, free.Length)
                .Where(place => free[place] < posterior.Terms && !priors[free[place]].IsNormal),
        ];
        if (tilted.Length == 0)
            return logMass;

        var means = expansion.Step.MapIndexed((place, move) => position[free[place]] + move, Zeros.Include);
        var covariance = expansion.Factor!.Solve(Matrix<double>.Build.DenseIdentity(free.Length));
        foreach (var place in tilted)
        {
            var (variance, slopes) = (covariance[place, place], covariance.Column(place) / covariance[place, place]);
            var tilt = priors[free[place]].Tilt(means[place], variance);
            logMass += tilt.LogMass;
            means += (tilt.Mean - means[place]) * slopes;
            covariance += (tilt.Variance - variance) * slopes.OuterProduct(slopes);
        }

        return logMass;
    }

    private sealed record Expansion(
        Quadratic Local,
        Cholesky<double>? Factor,
        Vector<double> Step,
        double GainOfHolding
    )
    {
        /// <summary>The log of its integral.</summary>
        public double LogMass =>
            Factor is null
                ? 0
                : 0.5 * (Step * Local.Gradient - Factor.DeterminantLn) + Step.Count * Special.HalfLogTwoPi;
    }

    private sealed record Mode(
        Subset Subset,
        double LogEvidence,
        double LogLikelihood,
        IReadOnlyDictionary<string, double> Estimates,
        double Work,
        Vector<double> Position,
        Quadratic Local,
        TermPosterior Posterior
    ) : FittedSubset(Subset, LogEvidence, LogLikelihood, Estimates, Work)
    {
        public required Lazy<Func<Subset, double>> Guesser { get; init; }
    }
}
