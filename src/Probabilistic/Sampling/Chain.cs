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
    private long pathBytes = Size(state.Record.Paths);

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

        // Once not even one path has fitted, none is tried again.
        var keepsPaths = budget > 0 && (record.Kept == 0 || record.Paths.Count > 0);
        if (keepsPaths && record.Kept % record.PathStride == 0)
            KeepPath(CurrentPath(random), budget);
        record.Draws.AddRange([.. Point.Values, .. Point.Derived]);
        record.Kept++;
    }

    private void KeepPath(Trajectory path, long budget)
    {
        var record = state.Record;
        var previous = record.Paths.LastOrDefault();
        var sharesLayout = previous is not null && previous.Layout.Matches(path.Layout);
        record.Paths.Add(sharesLayout ? new Trajectory(previous!.Layout, path.Values) : path);
        pathBytes += Size(record.Paths[^1], previous);
        while (pathBytes > budget)
        {
            record.Paths = record.Paths.Count > 1 ? [.. record.Paths.Where((_, index) => index % 2 == 0)] : [];
            record.PathStride *= 2;
            pathBytes = Size(record.Paths);
        }
    }

    private static long Size(List<Trajectory> paths) =>
        paths.Select((path, index) => Size(path, paths.ElementAtOrDefault(index - 1))).Sum();
}
