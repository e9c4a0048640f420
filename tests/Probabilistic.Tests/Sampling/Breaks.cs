namespace Probabilistic.Tests;

/// <summary>Stops a sampler after so many moves and stages of warm-up, without a clock.</summary>
internal static class Breaks
{
    /// <summary>Null if it was still in warm-up, which is saved all the same.</summary>
    public static Posterior? RunFor(this SamplingAlgorithm sampler, IEnumerable<Checkpoint> model, int iterations)
    {
        using var source = new CancellationTokenSource();
        void Count()
        {
            if (Interlocked.Decrement(ref iterations) == 0)
                source.Cancel();
        }

        using var monitor = new RunMonitor { AfterIteration = Count };
        try
        {
            return (sampler with { Monitor = monitor }).Run(model, source.Token);
        }
        catch (OperationCanceledException)
        {
            return null;
        }
    }

    public static (Posterior Whole, int Iterations) RunCounted(
        this SamplingAlgorithm sampler,
        IEnumerable<Checkpoint> model
    )
    {
        var iterations = 0;
        using var monitor = new RunMonitor { AfterIteration = () => Interlocked.Increment(ref iterations) };
        return ((sampler with { Monitor = monitor }).Run(model), iterations);
    }

    /// <summary>Breaks the run after each of its first iterations, and then after every so many.</summary>
    public static Posterior RunInLegs(this SamplingAlgorithm sampler, IEnumerable<Checkpoint> model, int length)
    {
        const int ShortLegs = 10;
        var legs = 0;
        Posterior? resumed = null;
        for (; resumed is not { IsComplete: true } && legs < 50; legs++)
            resumed = sampler.RunFor(model, legs < ShortLegs ? 1 : length);
        Assert.InRange(legs, ShortLegs + 3, 49);
        return resumed!;
    }
}
