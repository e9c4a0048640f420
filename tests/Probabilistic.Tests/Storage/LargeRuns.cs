using System.Globalization;
using System.Reactive.Linq;
using System.Text.RegularExpressions;
using Probabilistic.Examples;
using static Probabilistic.Tests.Stored;

namespace Probabilistic.Tests;

/// <summary>Runs whose memory grows with one count, for a <see cref="Worker"/> under a heap limit.</summary>
internal static partial class LargeRuns
{
    private const int TooMany = 2_000_000_000;

    private static readonly ParticleFilter Filter = new() { Particles = 20, Seed = 1 };
    private static readonly ParticleSmoother Smoother = new() { Particles = 20, Seed = 1 };
    private static readonly ConditionalSmc Sweeps = new() { Seed = 1 };
    private static readonly Pmmh Marginal = new()
    {
        Particles = 8,
        Iterations = 4,
        WarmUp = 0,
        Chains = 1,
        Seed = 1,
    };
    private static readonly ParticleGibbs Gibbs = new()
    {
        Particles = 8,
        Iterations = 4,
        WarmUp = 0,
        Chains = 1,
        Seed = 1,
    };
    private static readonly Psaem Em = new()
    {
        Particles = 8,
        Iterations = 2,
        Seed = 1,
    };
    private static readonly StochasticNewton Newton = new() { Iterations = 2, Seed = 1 };

    private static IEnumerable<Checkpoint> Ahead => Level([.. NileModel.Flow()[..12], .. Missing(12)]);

    public static Dictionary<string, Func<int, object>> All { get; } =
        new()
        {
            ["filter"] = count => (Filter with { Particles = count }).Run(FixedRiver),
            ["filter-coroutines"] = count =>
                (Filter with { Particles = count, Execution = Execution.Coroutines }).Run(FixedRiver),
            ["filter-guided"] = count =>
                (Filter with { Particles = count, Proposal = Proposal.Guided }).Run(FixedRiver),
            ["stream"] = count =>
                NileModel.Flow()[..4].ToObservable().Filter(Level, Filter with { Particles = count }).Wait(),
            ["smoother"] = count => (Smoother with { Particles = count, Paths = 2 }).Run(FixedRiver),
            ["smoother-lag"] = count => (Smoother with { Particles = count, Lag = 3 }).Run(FixedRiver),
            ["smoother-paths"] = count => (Smoother with { Paths = count }).Run(FixedRiver),
            ["kernel"] = count => Sweep(Sweeps with { Particles = count }),
            ["gibbs"] = count => (Gibbs with { Particles = count }).Run(River),
            ["gibbs-coroutines"] = count =>
                (Gibbs with { Particles = count, Execution = Execution.Coroutines }).Run(River),
            ["gibbs-chains"] = count => (Gibbs with { Chains = count }).Run(River),
            ["pmmh"] = count => (Marginal with { Particles = count }).Run(River),
            ["pmmh-correlated"] = count => (Marginal with { Particles = count, Correlated = true }).Run(River),
            ["pmmh-chains"] = count => (Marginal with { Chains = count }).Run(River),
            ["pmmh-iterations"] = count => (Marginal with { Iterations = count }).Run(River),
            ["em"] = count => (Em with { Particles = count }).Run(River),
            ["em-paths"] = count =>
                (
                    new ParticleEm
                    {
                        Particles = 8,
                        Iterations = 2,
                        Paths = count,
                        Seed = 1,
                    }
                ).Run(River),
            ["em-starts"] = count => (Em with { Starts = count }).Run(River),
            ["newton"] = count => (Newton with { Particles = count }).Run(River),
            ["forecast"] = count => Filter.Forecast(Ahead, draws: count),
            ["check"] = count => new ParticleFilter { Seed = 1 }.Check(FixedRiver, draws: count),
            ["missing"] = Missing,
        };

    /// <summary>Asks each run for too much, and then, if told to, for the count that its refusal advises.</summary>
    public static void Try(IEnumerable<string> names, bool followsAdvice)
    {
        foreach (var name in names)
        {
            var before = GC.GetTotalAllocatedBytes();
            var refusal = Assert.Throws<InsufficientMemoryException>(() => All[name](TooMany)).Message;
            Assert.InRange(GC.GetTotalAllocatedBytes() - before, 0, 20_000_000);
            Console.WriteLine($"{name}: {refusal}");
            var advice = Advice().Match(refusal);
            Assert.True(advice.Success, refusal);
            var count = int.Parse(advice.Groups[1].Value, NumberStyles.AllowThousands, CultureInfo.InvariantCulture);
            if (followsAdvice)
                Assert.NotEmpty(All[name](count).ToString()!);
        }
    }

    public static void Exhaust(string name, int count) =>
        Console.WriteLine(Assert.Throws<InsufficientMemoryException>(() => All[name](count)).Message);

    private static Trajectory Sweep(ConditionalSmc options)
    {
        var kernel = options.Kernel(FixedRiver);
        return kernel.Sweep(kernel.Start());
    }

    private static IEnumerable<Checkpoint> Level(IEnumerable<double> flow)
    {
        yield return Sample(Normal(1000, sd: 500), out var level);
        foreach (var y in flow)
        {
            yield return Sample(Normal(level, sd: 40), out level);
            yield return Observe(Normal(level, sd: 120), y);
        }
    }

    [GeneratedRegex(@"GB is available\. Use at most ([\d,]+)\.$")]
    private static partial Regex Advice();
}
