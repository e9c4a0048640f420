using Probabilistic.Modelling;
using Probabilistic.Runs;

namespace Probabilistic.States;

/// <summary>Runs a filter again with the steps of the model's grids halved, and warns if its log-likelihood moves.</summary>
internal static class FilterStepCheck
{
    /// <summary>The second run needs no more than this to show a step that matters.</summary>
    public const int MostParticles = 2000;

    private const double Tolerance = 0.5;

    public static FilterResult Of(Job job, FilterResult result, Func<Job, FilterResult> run) =>
        Warning(job, result, run) is { } warning ? result.With(warning) : result;

    public static string? Warning(Job job, FilterResult result, Func<Job, FilterResult> run)
    {
        if (job.Model.Grids.Site is not { } site || result is not { IsComplete: true, LogLikelihoodError: { } error })
            return null;
        try
        {
            var halved = run(job.Halved(1) with { Monitor = null });
            var change = halved.LogLikelihood - result.LogLikelihood;
            var noise = double.Hypot(error, halved.LogLikelihoodError ?? double.PositiveInfinity);
            return halved.IsComplete && Math.Abs(change) > Tolerance + noise * (4 + noise / 2)
                ? GridWarning.TooLong(site, $"changes the log-likelihood by {Result.Figure(Math.Round(change, 1))}", 1)
                : null;
        }
        catch (Exception failure) when (failure.IsOfModel() || job.Cancellation.IsCancellationRequested)
        {
            // A model that reads its values on the way has no other step, and one Euler step can be linear where two are not.
            return null;
        }
    }
}
