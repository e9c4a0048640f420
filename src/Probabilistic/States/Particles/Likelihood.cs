using Probabilistic.Numerics;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic;

/// <summary>
/// A model's likelihood as a function of its parameters, prepared once. Calls from several threads take turns.
/// </summary>
public sealed class Likelihood
{
    private readonly Job job;
    private readonly Estimator estimator;
    private readonly Lock turn = new();
    private long calls;

    internal Likelihood(Job job, Estimator estimator)
    {
        this.job = job;
        this.estimator = estimator;
    }

    /// <summary>The names of the free parameters.</summary>
    public IReadOnlyList<string> Parameters => job.Model.Parameters.Names;

    /// <summary>The seed that repeats this sequence of estimates.</summary>
    public long Seed => job.Seed;

    /// <summary>
    /// The log of a fresh, independent estimate, at a value for each free parameter. Priors play no part.
    /// </summary>
    public double LogAt(params ReadOnlySpan<(string Name, double Value)> parameters)
    {
        var values = job.Model.Parameters.Arrange(parameters);
        lock (turn)
            return estimator.LogAt(values, new RunNoise(job.Random.Child(calls++)));
    }
}
