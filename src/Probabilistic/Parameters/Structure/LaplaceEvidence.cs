using MathNet.Numerics.LinearAlgebra;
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

    // Gains in log units: one that is not worth a step, and one that shows steps creeping along a ridge that bends.
    private const double Tolerance = 0.003;
    private const double Creeping = 0.02;

    private static readonly double[] Shares = [1, 0.5, 0.25, 0.1];
    private static readonly double[] Dampings = [.. Enumerable.Range(-4, 10).Select(power => Math.Pow(10, power))];

    public override string Description => $"approximated about each mode of {posterior.Likelihood}";

    /// <summary>The same with no slack in the first share of each record.</summary>
    public LaplaceEvidence Behind(double share) => new(posterior, priors, start, Slack.Behind(heldSlacks!, share));

    /// <summary>The same with the slacks that it holds divided by a factor.</summary>
    public LaplaceEvidence Tighter(double factor) =>
        new(posterior, priors, start, Array.ConvertAll(heldSlacks!, log => log - Math.Log(factor)));

    public override FittedSubset? Fit(Subset subset, FittedSubset? near)
    {
        var space = SpaceOf(subset);
        var own =
            near is Mode { Posterior: var anchored } && anchored.Target.Model == posterior.Target.Model
                ? anchored
                : posterior;
        (Vector<double> Position, double Value) Valued(Vector<double> point) =>
            (point, own.At(point) + space.LogPrior(point));

        var (position, value) = StartsFor(space, near).Select(Valued).MaxBy(each => each.Value);
        var hasCrept = false;
        for (var iteration = 1; double.IsFinite(value); iteration++)
        {
            own = own.AnchoredAt(position);
            if (own.Expand(position) is not { } local || space.Restrict(local, position) is not var (newton, _))
                return null;

            var within = NewtonStep.Of(space.Within(newton.Local, position));
            var steps = hasCrept || iteration == MostIterations || !(within?.Gain >= Tolerance) ? [] : StepsOf(within);
            var gaining = steps
                .Select(step => (Reached: Valued(space.Moved(position, step)), Promise: within!.Local.Gain(step)))
                .Where(trial => IsEnough(trial.Reached.Value - value, trial.Promise));
            if (gaining.FirstOrDefault().Reached is ({ } next, var higher))
            {
                (hasCrept, position, value) = (higher - value < Creeping, next, higher);
                continue;
            }

            // Where the steps stall, the gain that the expansion promises is not there, unless a bound hides it.
            var logEvidence =
                value + newton.LogIntegral + space.LogTilt(newton, position, subset.Members()) - (within?.Gain ?? 0);
            var work = 2 * posterior.Cost + iteration * posterior.CostOfExpansion;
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

    /// <summary>Shares of Newton's step, and then damped ones.</summary>
    private static IEnumerable<Vector<double>> StepsOf(NewtonStep newton) =>
        Shares
            .Select(share => share * newton.Step)
            .Concat(Dampings.Select(damping => NewtonStep.Of(newton.Local, damping)?.Step).OfType<Vector<double>>());

    /// <summary>A tenth of the promise will do, or of a hundred log units, since far from a mode a promise means little.</summary>
    private static bool IsEnough(double gain, double promise) =>
        gain > 0.1 * Math.Max(promise / (1 + promise / 100), Tolerance);

    private SubsetSpace SpaceOf(Subset subset) => new(posterior, priors, heldSlacks, subset);

    /// <summary>The other fit's position, and the mode that its expansion foretells.</summary>
    private IEnumerable<Vector<double>> StartsFor(SubsetSpace space, FittedSubset? near)
    {
        var origin = space.Held(near is null ? start : posterior.PositionOf(near.Estimates));
        yield return origin;
        if (near is Mode mode && space.Restrict(mode.Local, mode.Position) is var (foretold, _))
            yield return space.Moved(origin, foretold.Step);
    }

    /// <summary>
    /// The log evidence of any subset by the expansion at one's mode. Quadratures are slow, so each term is taken to gain
    /// from its true prior what it does beside that mode's own terms.
    /// </summary>
    private Func<Subset, double> GuesserAt(Vector<double> position, Quadratic local, Subset own, double logEvidence)
    {
        double TiltOf(int term)
        {
            var space = SpaceOf(own.Has(term) ? own : own.Flipped(term));
            return !priors[term].IsNormal && space.Restrict(local, position) is var (newton, _)
                ? space.LogTilt(newton, position, [term])
                : 0;
        }

        double[] tilts = [.. Enumerable.Range(0, posterior.Terms).Select(TiltOf)];
        double Relative(Subset subset)
        {
            var space = SpaceOf(subset);
            return space.Restrict(local, position) is var (newton, gain)
                ? gain + newton.LogIntegral + space.LogPrior(position) + subset.Members().Sum(term => tilts[term])
                : double.NaN;
        }

        var offset = logEvidence - Relative(own);
        return subset => offset + Relative(subset);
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
