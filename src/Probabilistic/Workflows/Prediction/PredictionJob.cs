using System.Collections.Concurrent;
using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic.Workflows;

/// <summary>
/// What forecasts, simulations and checks share: a model, parameter values in its order, and many runs that may be
/// cancelled.
/// </summary>
internal sealed class PredictionJob(Job job, ParameterDraws parameters, int draws, ParticleFilter? filter)
{
    private bool isComplete = true;

    public Job Job => job;

    public ParameterDraws Parameters => parameters;

    public int Draws => draws;

    /// <summary>The user's filter, if there is one.</summary>
    public ParticleFilter? Filter => filter;

    public static PredictionJob Begin(
        string method,
        ParameterDraws? parameters,
        IEnumerable<Checkpoint> model,
        long? seed,
        int draws,
        ParticleFilter? filter,
        RunMonitor? monitor,
        CancellationToken cancellation,
        bool needsAll = true
    )
    {
        Mistakes.AtLeast(draws, 1, nameof(draws));
        var options = (filter ?? new()) with { Seed = seed ?? filter?.Seed, Monitor = monitor ?? filter?.Monitor };
        var job = options.Begin(model, cancellation).Halved(parameters?.Halvings ?? 0);
        if (parameters is null)
            job.Model.Parameters.RequireNone(method);
        PredictionMemory.Require(job, draws, filter);
        return new PredictionJob(
            job,
            parameters?.For(job.Model.Parameters, method, needsAll) ?? ParameterDraws.None,
            draws,
            filter
        );
    }

    /// <summary>The same work, with what the user's filter or else a trial says to integrate out.</summary>
    public PredictionJob Marginalised()
    {
        var model =
            filter is null ? MarginalChoice.ByTrial(job.Model, parameters.At(0, 1))
            : filter.Marginalise ? job.Model.Marginalised()
            : job.Model;
        return With(model);
    }

    public PredictionJob With(PreparedModel form) => new(job with { Model = form }, parameters, draws, filter);

    /// <summary>The model's future after a path. <paramref name="draw"/> chooses its random numbers.</summary>
    public PredictiveRun Forecast(double[] values, Trajectory path, int draw) =>
        new PredictiveRun(job.Model, values, RandomOf(draw)) { Forecasts = true, Path = path }.Run();

    /// <summary>
    /// A run from the start, in which only the draws that <paramref name="follows"/> names are given.
    /// </summary>
    public PredictiveRun Simulate(int draw, Trajectory? path = null, Func<Site, bool>? follows = null) =>
        new PredictiveRun(job.Model, parameters.At(draw, draws), RandomOf(draw))
        {
            Path = path,
            Follows = follows,
        }.Run();

    public RandomStream RandomOf(int draw) => job.Random.Child(0).Child(draw);

    /// <summary>Null if the run is cancelled before the work is done.</summary>
    public T? UnlessCancelled<T>(Func<T?> work)
        where T : class
    {
        try
        {
            if (!job.Cancellation.IsCancellationRequested)
                return work();
        }
        catch (OperationCanceledException) when (job.Cancellation.IsCancellationRequested)
        {
            // What was done before is the result.
        }

        isComplete = false;
        return null;
    }

    /// <summary>
    /// Does the pieces of work in parallel, and returns those that were done before any cancellation, in order.
    /// </summary>
    public T[] Map<T>(string stage, int count, Func<int, T?> work)
        where T : class
    {
        var meter = new ProgressMeter(job.Monitor);
        var done = 0;
        return
        [
            .. Workers
                .Map(count, job.Threads, index =>
                {
                    var result = UnlessCancelled(() => work(index));
                    lock (meter)
                        if (result is not null)
                        {
                            done++;
                            meter.Report(stage, done, count);
                        }
                    return result;
                })
                .OfType<T>(),
        ];
    }

    /// <summary>
    /// The same for runs of a filter, each of which gets an estimator that no other is using, and random numbers of its
    /// own. Repeats, which only verify a result, may all be cancelled.
    /// </summary>
    public T[] MapFilters<T>(
        PreparedModel model,
        ParticleFilter options,
        Memory memory,
        int count,
        Func<int, ParticleEstimator, RunNoise, T> work,
        bool areRepeats = false
    )
        where T : class
    {
        ConcurrentBag<ParticleEstimator> idle = [];
        var random = job.Random.Child(areRepeats ? 4 : 1);
        var results = Map(areRepeats ? "verifying" : "filtering", count, index =>
        {
            if (!idle.TryTake(out var estimator))
                estimator = options.Estimator(new ModelEngine(model), count == 1 ? job.Threads : 1, memory);
            var result = work(index, estimator, new RunNoise(random.Child(index)));
            idle.Add(estimator);
            return result;
        });
        return areRepeats ? results : RequireAny(results);
    }

    public T[] RequireAny<T>(T[] results) =>
        results.Length > 0
            ? results
            : throw new OperationCanceledException("The run was cancelled before it had any result.", job.Cancellation);

    /// <summary>The data is read now, so that the result does not hold on to the model.</summary>
    public Provenance Provenance(string method, IEnumerable<string> warnings)
    {
        var provenance = job.Provenance(method, isComplete, warnings);
        return provenance with { Observed = new(provenance.Observed.Value) };
    }
}
