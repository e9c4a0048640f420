using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>Runs a fit or a sampler again, with the steps of the model's grids shortened, until its answer stays.</summary>
internal static class StepRefinement
{
    /// <param name="job">The run, on the model as written.</param>
    /// <param name="store">Its state file, which knows how far the steps have been shortened.</param>
    /// <param name="mayShorten">False for a part of a run, which must agree with the others, and for a user's own updates.</param>
    /// <param name="run">Gives the result, which warns of its steps, and the further halvings that it needs.</param>
    public static TResult Run<TResult>(
        Job job,
        RunStore store,
        bool mayShorten,
        Func<Job, (TResult Result, int Halvings)> run
    )
        where TResult : Result
    {
        job = job.Halved(store.Halvings) with { Seed = store.Identity.Seed };
        var (result, more) = run(job);
        while (mayShorten && more > 0)
            try
            {
                job.Model.Limits.Cancellation = job.Cancellation;
                job = job.Halved(more);
                store.BeginAgain(job.Halvings);
                (result, more) = run(job);
            }
            catch (OperationCanceledException) when (job.Cancellation.IsCancellationRequested)
            {
                break;
            }

        return result;
    }
}
