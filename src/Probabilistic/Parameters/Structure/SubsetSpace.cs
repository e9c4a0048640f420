using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>The coordinates of a <see cref="TermPosterior"/> that one subset leaves free, with their priors and bounds.</summary>
/// <param name="posterior">Whose.</param>
/// <param name="priors">Those of the terms, and then of the logs of the slacks.</param>
/// <param name="heldSlacks">The logs of the slacks. Null if they are free.</param>
/// <param name="subset">The terms that are free. The rest are zero.</param>
internal sealed class SubsetSpace(TermPosterior posterior, TermPrior[] priors, double[]? heldSlacks, Subset subset)
{
    private const double LongestLogStep = 2;

    private readonly int[] free =
    [
        .. subset.Members(),
        .. Enumerable
            .Range(0, posterior.Names.Length)
            .Skip(heldSlacks is null ? posterior.Terms : posterior.FirstOther),
    ];

    /// <summary>A position with the coordinates that are not free set to their values.</summary>
    public Vector<double> Held(Vector<double> position) =>
        position.MapIndexed(
            (index, entry) =>
                index < posterior.Terms ? (subset.Has(index) ? entry : 0)
                : index < posterior.FirstOther ? heldSlacks?[index - posterior.Terms] ?? entry
                : entry,
            Zeros.Include
        );

    /// <summary>That of the free terms and slacks, by their normal stand-ins.</summary>
    public double LogPrior(Vector<double> position) =>
        free.TakeWhile(index => index < priors.Length).Sum(index => priors[index].LogDensity(position[index]));

    /// <summary>A step in the free coordinates, cut short at their bounds.</summary>
    public Vector<double> Moved(Vector<double> position, Vector<double> step)
    {
        var moved = position.Clone();
        foreach (var (place, index) in free.Index())
        {
            moved[index] += posterior.IsLogarithmic(index)
                ? Math.Clamp(step[place], -LongestLogStep, LongestLogStep)
                : step[place];
            if (index < priors.Length)
                moved[index] = Math.Clamp(moved[index], priors[index].Bounds.Min, priors[index].Bounds.Max);
        }

        return moved;
    }

    /// <summary>A quadratic in the free coordinates, with no slope or coupling in those that press against a bound.</summary>
    public Quadratic Within(Quadratic local, Vector<double> position)
    {
        bool IsStuck(int place) =>
            free[place] < priors.Length
            && position[free[place]]
                == (local.Gradient[place] > 0 ? priors[free[place]].Bounds.Max : priors[free[place]].Bounds.Min);
        return free.Length == 0
            ? local
            : new(
                local.Gradient.MapIndexed((place, slope) => IsStuck(place) ? 0 : slope),
                local.Curvature.MapIndexed(
                    (row, column, entry) => row != column && (IsStuck(row) || IsStuck(column)) ? 0 : entry
                )
            );
    }

    /// <summary>
    /// An expansion in all coordinates, moved to where the absent terms are zero, and with the priors of the rest. It comes
    /// with what that move gains. Null if it has no maximum.
    /// </summary>
    public (NewtonStep Newton, double Gain)? Restrict(Quadratic local, Vector<double> position)
    {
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

        return NewtonStep.Of(restricted) is { } newton ? (newton, gain) : null;
    }

    /// <summary>
    /// What the true priors of some free terms add to the log of an expansion's integral. They come in one at a time, and
    /// each leaves its mean and variance to the next, as in assumed-density filtering.
    /// </summary>
    public double LogTilt(NewtonStep newton, Vector<double> position, IEnumerable<int> terms)
    {
        int[] places = [.. terms.Where(term => !priors[term].IsNormal).Select(term => Array.IndexOf(free, term))];
        if (places.Length == 0)
            return 0;

        var means = CreateVector.Dense(places.Length, index =>
            position[free[places[index]]] + newton.Step[places[index]]
        );
        var (covariance, logMass) = (newton.CovarianceOf(places), 0.0);
        foreach (var (index, place) in places.Index())
        {
            var (variance, slopes) = (covariance[index, index], covariance.Column(index) / covariance[index, index]);
            var tilt = priors[free[place]].Tilt(means[index], variance);
            logMass += tilt.LogMass;
            means += (tilt.Mean - means[index]) * slopes;
            covariance += (tilt.Variance - variance) * slopes.OuterProduct(slopes);
        }

        return logMass;
    }
}
