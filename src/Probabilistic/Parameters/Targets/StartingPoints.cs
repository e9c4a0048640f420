using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>Dispersed starting points, for chains and for fits.</summary>
internal static class StartingPoints
{
    private const int Candidates = 8;
    private const int MostTries = 300;

    /// <summary>
    /// A draw from the prior, kept within reach of the model's own start, because a vague prior has absurd draws. Where
    /// the model gives a start, or there is no prior, a jitter of that start, which <paramref name="reach"/> widens.
    /// </summary>
    public static Point Disperse(ParameterSpace space, RandomStream random, double reach = 1)
    {
        var center = space.Start;
        var noise = new ParticleNoise(random);
        return space.Walk(
            (index, parameter, bounds) =>
            {
                var unconstrained = center.Unconstrained[index];
                var jitter = reach * (2 * noise.Uniform().Value - 1);
                if (parameter.Start is not null || parameter.Prior is FlatPrior)
                    return bounds.FromUnconstrained(
                        unconstrained
                            + jitter
                                * (
                                    bounds.IsBounded ? 1
                                    : unconstrained == 0 ? 0.001
                                    : 0.2 * Math.Abs(unconstrained)
                                )
                    );
                var drawn = parameter.Prior.Draw(noise).Value;
                return !bounds.IsBounded || Math.Abs(bounds.ToUnconstrained(drawn) - unconstrained) < 3 * reach
                    ? drawn
                    : bounds.FromUnconstrained(unconstrained + 3 * jitter);
            }
        );
    }

    /// <summary>
    /// A point that owes little to the model's own start, to find other peaks from. A parameter lies anywhere between
    /// two bounds, or within a factor of twenty of its start.
    /// </summary>
    public static Point Scatter(ParameterSpace space, RandomStream random)
    {
        const double LogReach = 3;
        var center = space.Start;
        var noise = new ParticleNoise(random);
        double Choose(int index, Checkpoint.Parameter parameter, Interval bounds)
        {
            var share = noise.Uniform().Value;
            var unconstrained = center.Unconstrained[index];
            if (parameter.Prior is LogUniformFamily)
                return parameter.Prior.Draw(noise).Value;
            if (bounds.HasMin && bounds.HasMax)
                return double.Lerp(bounds.Min, bounds.Max, share);
            if (bounds.IsBounded)
                return bounds.FromUnconstrained(unconstrained + LogReach * (2 * share - 1));
            if (parameter.Start is null && parameter.Prior is not FlatPrior)
                return parameter.Prior.Draw(noise).Value;

            // A start far from 0 may be an offset, so most draws stay much nearer it than 0 is.
            var scale =
                (unconstrained == 0 ? 1 : Math.Abs(unconstrained))
                * Math.Exp(1 - 2 * LogReach * Math.Pow(noise.Uniform().Value, 2));
            return unconstrained + scale * (2 * share - 1);
        }

        return space.Walk(Choose);
    }

    /// <summary>
    /// A mode with a third of its parameters scattered afresh (basin hopping). The others are drawn back from their
    /// bounds, where they might have no effect.
    /// </summary>
    public static Point Hop(ParameterSpace space, Point mode, RandomStream random)
    {
        const double Edge = 4;
        var scattered = Scatter(space, random.Child(0));
        var choices = new RandomSequence(random.Child(1));
        double Kept(int index) =>
            mode.Bounds[index] is { HasMin: true, HasMax: true }
                ? Math.Clamp(mode.Unconstrained[index], -Edge, Edge)
                : mode.Unconstrained[index];
        return space.AtUnconstrained([
            .. scattered.Unconstrained.Select((fresh, index) => choices.Uniform() < 1.0 / 3 ? fresh : Kept(index)),
        ]);
    }

    /// <summary>
    /// The best of a few dispersed points at which the data is possible. It looks further afield the longer it takes.
    /// </summary>
    public static Point Search(
        ParameterSpace space,
        RandomStream random,
        Func<Point, RandomStream, double> logLikelihood,
        Func<string> lastFailure
    )
    {
        List<(Point Point, double LogPosterior)> found = [];
        for (var attempt = 0; attempt < MostTries && found.Count < Candidates; attempt++)
        {
            if (found.Count > 0 && attempt >= 5 * Candidates)
                break;
            var point = Disperse(space, random.Child(2 * attempt), reach: 1 + attempt / 40);
            if (!point.IsInside)
                continue;
            var estimate = logLikelihood(point, random.Child(2 * attempt + 1));
            if (estimate > double.NegativeInfinity)
                found.Add((point, estimate + point.LogUnconstrainedPrior));
        }

        return found.Count > 0
            ? found.MaxBy(candidate => candidate.LogPosterior).Point
            : throw NoStart(Invariant($"any of {MostTries} points"), $"At the last: {lastFailure()}");
    }

    public static ModelException NoStart(string tried, string failure) =>
        new(
            $"No start was found: the data had no likelihood at {tried}. {failure} "
                + "Check that the model can produce that observation, give a better `start:`, or use more particles."
        );
}
