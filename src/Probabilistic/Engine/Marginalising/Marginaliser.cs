using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>A recording with some draws integrated out.</summary>
/// <param name="Recording">The new recording.</param>
/// <param name="Description">A clause that says which.</param>
/// <param name="Plan">Those draws.</param>
internal sealed record MarginalRecording(RecordedModel Recording, string Description, MarginalPlan Plan);

/// <summary>Chooses what to integrate out of a recording, and says why not where it cannot.</summary>
internal static class Marginaliser
{
    private const int MostNearMisses = 4;

    /// <summary>Null if nothing can be.</summary>
    /// <param name="source">The recording, which is left as it is.</param>
    /// <param name="summarises">Whether it is for a filter's summaries, in place of paths.</param>
    /// <param name="cancellation">Stops the work.</param>
    /// <param name="tooLarge">Hears why a plan was given up.</param>
    public static MarginalRecording? Rewrite(
        RecordedModel source,
        bool summarises,
        CancellationToken cancellation,
        Action<MarginalPlan, string>? tooLarge = null
    )
    {
        if (!source.HasDraws)
            return null;
        Site[] thinned = [.. ObservedThinning.Counts(source)];
        var plans = MarginalPlan.All(source).Where(plan => plan.Sites.Count > 0);
        foreach (var plan in thinned.Length > 0 ? plans.Append(MarginalPlan.Nothing) : plans)
            try
            {
                return new(
                    MarginalRecorder.Rewrite(source, plan, summarises, cancellation),
                    Describe(plan, thinned),
                    plan
                );
            }
            catch (TooLargeException failure)
            {
                tooLarge?.Invoke(plan, failure.Message);
            }

        return null;
    }

    /// <summary>The sentences of <c>Explain</c>.</summary>
    public static IEnumerable<string> Explain(RecordedModel source, CancellationToken cancellation)
    {
        List<string> misses = [];
        void GiveUp(MarginalPlan plan, string reason) =>
            misses.Add($"Integrating out {Names(plan.Sites)} is given up: {reason}.");
        var marginal = Rewrite(source, summarises: false, cancellation, GiveUp);
        if (marginal is not null)
            yield return $"It can run with {marginal.Description}"
                + (marginal.Recording.HasDraws ? "." : ", which gives its exact likelihood.");

        var plans = MarginalPlan.All(source);
        var obstacles = plans
            .SelectMany(plan => plan.Obstacles)
            .Where(obstacle => !plans.Any(plan => plan.Sites.Contains(obstacle.Key)))
            .DistinctBy(obstacle => obstacle.Key.Name)
            .Select(obstacle => $"{obstacle.Key} cannot be integrated out: {obstacle.Value}.");
        foreach (var miss in misses.Concat(obstacles).Take(MostNearMisses))
            yield return miss;
    }

    private static string Names(IEnumerable<Site> sites) =>
        Mistakes.List(sites.Select(site => site.Name.Split('.')[^1]).Distinct());

    private static string Describe(MarginalPlan plan, Site[] thinned)
    {
        var how = plan.Structure switch
        {
            Structure.FiniteStates => "summed over",
            Structure.LinearGaussian => "integrated out by a Kalman filter",
            _ => "integrated out of the counts",
        };
        Site[] guided = [.. thinned.Except(plan.Sites)];
        string?[] clauses =
        [
            plan.Sites.Count > 0 ? $"{Names(plan.Sites)} {how}" : null,
            guided.Length > 0 ? $"{Names(guided)} drawn given the share that is observed" : null,
        ];
        return string.Join(", and ", clauses.OfType<string>());
    }
}
