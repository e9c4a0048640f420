using static Probabilistic.Tests.Samplings;

namespace Probabilistic.Tests;

/// <summary>
/// Each route gives the same bits at any number of threads, when resumed, and when run as separate jobs.
/// </summary>
public sealed class RepeatabilityTests : FolderTest
{
    public enum Route
    {
        TunedParticles,
        UntilMixed,
        Panel,
        TemperedNuts,
        Nuts,
    }

    public static TheoryData<Route> Routes => [.. Enum.GetValues<Route>()];

    [Theory, MemberData(nameof(Routes))]
    public void Threads_and_interruptions_change_no_bit(Route route)
    {
        var (sampler, model) = Of(route);
        var (whole, iterations) = (sampler with { Threads = 1 }).RunCounted(model);
        Assert.Equal(
            route is Route.Nuts or Route.TemperedNuts,
            whole.Method.Contains("U-turn", StringComparison.Ordinal)
        );
        AssertSameBits(whole, (sampler with { Threads = 2 }).Run(model));

        var resumable = sampler with { Threads = 1, StateFile = In("state") };
        AssertSameBits(whole, resumable.RunInLegs(model, iterations / 5));
    }

    [Theory, InlineData(Route.TunedParticles), InlineData(Route.Panel), InlineData(Route.Nuts)]
    public void Saved_jobs_merge_into_the_whole_run(Route route)
    {
        var (sampler, model) = Of(route);
        Posterior Job(int chain)
        {
            (sampler with { OnlyChain = chain }).Run(model).Save(In($"{chain}"));
            return Posterior.Load(In($"{chain}"));
        }

        AssertSameBits(sampler.Run(model), Posterior.Merge(Job(1), Job(0)));
    }

    private static (SamplingAlgorithm Sampler, IEnumerable<Checkpoint> Model) Of(Route route)
    {
        var tempered = new TemperedSmc
        {
            Points = 60,
            Iterations = 300,
            Chains = 2,
            Seed = 1,
        };
        return route switch
        {
            Route.TunedParticles => (tempered with { Execution = Execution.Coroutines }, Free()),
            Route.UntilMixed => (tempered with { Particles = 1, RunUntilMixed = true }, Free()),
            Route.Panel => (tempered with { Particles = 3 }, PanelTests.Levels()),
            Route.TemperedNuts => (tempered with { Iterations = 300 }, NutsTests.Walk(16)),
            _ => (
                new Nuts
                {
                    Iterations = 200,
                    WarmUp = 200,
                    Chains = 2,
                    Seed = 1,
                },
                Free()
            ),
        };
    }
}
