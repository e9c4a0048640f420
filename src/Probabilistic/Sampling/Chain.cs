using Probabilistic.Executors;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Runs;

namespace Probabilistic.Sampling;

/// <summary>What a chain works with, which is the same whenever it is resumed.</summary>
internal sealed record ChainSetting(
    SamplingAlgorithm Options,
    Engine Engine,
    ParameterSpace Space,
    RandomStream Random,
    int Threads
)
{
    public int WarmUp { get; } = Options.WarmUpFor(Space.Count);
}

/// <summary>One Markov chain: it starts, moves, and keeps draws once it is warm.</summary>
internal abstract class Chain(ChainSetting setting, ChainState state) : IIterative
{
    private long pathBytes = state
        .Record.Paths.Select((path, index) => Size(path, state.Record.Paths.ElementAtOrDefault(index - 1)))
        .Sum();

    public ChainState State => state;

    public int Done => state.Done;

    public int Total { get; } = setting.WarmUp + setting.Options.Iterations * setting.Options.Thin;

    public bool IsWarm => Done >= setting.WarmUp;

    public abstract string Description { get; }

    protected ChainSetting Setting => setting;

    protected ParameterSpace Space => setting.Space;

    protected Point Point
    {
        get => state.Point!;
        set => state.Point = value;
    }

    public void Iterate()
    {
        if (Done == 0)
            Begin(setting.Random.Child(-1));
        var random = setting.Random.Child(Done);
        Move(new RandomSequence(random.Child(0)));
        if (IsWarm && (Done - setting.WarmUp + 1) % setting.Options.Thin == 0)
            Keep(random.Child(1));
        state.Done++;
    }

    protected abstract void Begin(RandomStream random);

    protected abstract void Move(RandomSequence random);

    /// <summary>A path that belongs with the present parameters.</summary>
    protected abstract Trajectory CurrentPath(RandomStream random);

    private static long Size(Trajectory path, Trajectory? previous) =>
        64 + path.Values.Length * (path.Layout == previous?.Layout ? 8L : 28L);

    private void Keep(RandomStream random)
    {
        var record = state.Record;
        var budget = setting.Options.PathMemory / setting.Options.Chains;
        if (budget > 0 && record.Kept % record.PathStride == 0 && (record.Kept == 0 || record.Paths.Count > 0))
        {
            var path = CurrentPath(random);
            var previous = record.Paths.LastOrDefault();
            record.Paths.Add(
                previous?.Layout.Matches(path.Layout) == true ? new Trajectory(previous.Layout, path.Values) : path
            );
            for (pathBytes += Size(record.Paths[^1], previous); pathBytes > budget; record.PathStride *= 2)
            {
                record.Paths = [.. record.Paths.Where((_, index) => index % 2 == 0 && record.Paths.Count > 1)];
                pathBytes = record
                    .Paths.Select((kept, index) => Size(kept, record.Paths.ElementAtOrDefault(index - 1)))
                    .Sum();
            }
        }

        record.Draws.AddRange([.. Point.Values, .. Point.Derived]);
        record.Kept++;
    }
}
