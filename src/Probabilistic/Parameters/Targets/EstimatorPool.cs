using System.Collections.Concurrent;
using Probabilistic.Engine;

namespace Probabilistic.Parameters;

/// <summary>Lends estimators to any number of threads, in such a way that no result depends on which it was.</summary>
internal sealed class EstimatorPool(PreparedModel model)
{
    private readonly ConcurrentStack<Estimators> idle = [];

    public T Lend<T>(Func<Estimators, T> work)
    {
        model.Limits.Cancellation.ThrowIfCancellationRequested();
        var estimators = idle.TryPop(out var spare) ? spare : new Estimators(new ModelEngine(model));
        try
        {
            return work(estimators);
        }
        finally
        {
            // Which points an engine meets depends on the threads, so none may decide how it runs the next.
            estimators.Engine.ForgetFallback();
            idle.Push(estimators);
        }
    }
}
