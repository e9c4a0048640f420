using System.Collections.Concurrent;
using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.Parameters;

/// <summary>Lends estimators to any number of threads, in such a way that no result depends on which it was.</summary>
internal sealed class EvaluatorPool(ModelEngine first, KalmanVariant variant = KalmanVariant.Exact)
{
    private readonly ConcurrentStack<Evaluator> idle = new([new Evaluator(first, variant)]);

    public T Lend<T>(Func<Evaluator, T> work)
    {
        first.Model.Limits.Cancellation.ThrowIfCancellationRequested();
        var evaluator = idle.TryPop(out var spare) ? spare : new Evaluator(new ModelEngine(first.Model), variant);
        try
        {
            return work(evaluator);
        }
        finally
        {
            // Which points an engine meets depends on the threads, so none may decide how it runs the next.
            evaluator.Engine.ForgetFallback();
            idle.Push(evaluator);
        }
    }

    /// <summary>
    /// Far from its answer a model's own code may fail in any way, as with an index made from a parameter.
    /// </summary>
    public T Attempt<T>(Func<Evaluator, T> work, Func<Exception, T> whereFails)
    {
        try
        {
            return Lend(work);
        }
        catch (Exception failure) when (failure.IsOfModel())
        {
            return whereFails(failure);
        }
    }
}
