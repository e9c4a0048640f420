using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>What a chain works with, which is the same whenever it is resumed.</summary>
internal sealed record ChainSetting(SamplingAlgorithm Options, Target Target, RandomStream Random, int Threads)
{
    public int WarmUp { get; } = Options.WarmUpFor(Target.Space.Count);
}

/// <summary>One Markov chain: it starts, moves, and keeps draws once it is warm.</summary>
internal abstract class Chain(ChainSetting setting, ChainState state) : IIterative
{
    private long pathBytes = Size(state.Record.Paths);

    public ChainState State => state;

    public int Done => state.Done;

    public int Total => state.Length?.Total ?? setting.WarmUp + setting.Options.Iterations * Thin;

    public int Thin => state.Length?.Thin ?? setting.Options.Thin;

    /// <summary>How many times as long it has been made.</summary>
    public int Growth => Thin / setting.Options.Thin;

    public bool IsWarm => Done >= setting.WarmUp;

    public abstract string Description { get; }

    protected ChainSetting Setting => setting;

    protected ParameterSpace Space => setting.Target.Space;

    protected Evaluation Current
    {
        get => state.Current!;
        set => state.Current = value;
    }

    protected Point Point => Current.Point!;

    public void Iterate()
    {
        if (Done == 0 || state.Inherited is not null)
            Start(setting.Random.Child(-1 - state.Earlier));
        var random = setting.Random.Child(state.Earlier + Done);
        Move(new RandomSequence(random.Child(0)));
        if (IsWarm && (Total - Done - 1) % Thin == 0)
            Keep(random.Child(1));
        state.Done++;
    }

    /// <summary>Thins the draws so far by a factor, to make room for as many more at the wider spacing.</summary>
    public void Lengthen(int factor)
    {
        var record = state.Record;
        record.ThinBy(factor);
        pathBytes = Size(record.Paths);
        var thin = Thin * factor;
        state.Length = new ChainLength(Done + (setting.Options.Iterations - record.Kept) * thin, thin);
    }

    /// <summary>For a sampler whose paths cost a run of their own: at most one in so many moves.</summary>
    protected void DrawPathsSparingly(int movesPerPath)
    {
        const int FewestPaths = 20;
        if (state.Record.Kept == 0)
            state.Record.PathStride = Math.Max(
                1,
                Math.Min(movesPerPath / Thin, setting.Options.Iterations / FewestPaths)
            );
    }

    protected abstract void Begin(RandomStream random);

    /// <summary>Begins where another release left the chain. True if that has left it as good as tuned.</summary>
    protected abstract bool Resume(PositionDocument from, RandomStream random);

    protected abstract void Move(RandomSequence random);

    /// <summary>A path that belongs with the present parameters.</summary>
    protected abstract Trajectory CurrentPath(RandomStream random);

    private static long Size(Trajectory path, Trajectory? previous) =>
        64 + path.Values.Length * (path.Layout == previous?.Layout ? 8L : 28L);

    protected virtual void Keep(RandomStream random)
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

    private void Start(RandomStream random)
    {
        const int MostMovesToSettle = 50;
        if (state.Inherited is not { } from)
            Begin(random);
        else if (Resume(from, random) && state.Record.Kept > 0)
            state.Done = Math.Max(Done, setting.WarmUp - Math.Min(setting.WarmUp / 5, MostMovesToSettle));
        state.Inherited = null;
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
