using Probabilistic.Recording;

namespace Probabilistic.Executors;

/// <summary>Plays one recording of a model.</summary>
internal sealed class ColumnExecutor(Engine engine, RecordedModel recording) : Executor
{
    public Engine Engine => engine;

    public RecordedModel Recording => recording;

    public ColumnReplay FutureReplay => field ??= new ColumnReplay(this, comparesStates: true);

    private ColumnReplay Replay => field ??= new ColumnReplay(this, comparesStates: false);

    public override Population Populate(PopulationSettings settings) => new ColumnPopulation(this, settings);

    public override double[] LogDensities(IReadOnlyList<Trajectory> paths)
    {
        Trajectory[] possible = [.. paths.Where(path => recording.Layout.Matches(path.Layout))];
        var densities = new double[possible.Length];
        Replay.Run(0, recording.Length, default, new PathDraws(possible), densities);
        if (possible.Length == paths.Count)
            return densities;

        var all = new double[paths.Count];
        var next = 0;
        for (var index = 0; index < all.Length; index++)
        {
            if (recording.Layout.Matches(paths[index].Layout))
            {
                all[index] = densities[next];
                next++;
            }
            else
                all[index] = double.NegativeInfinity;
        }

        return all;
    }

    public override Trajectory Refresh(Trajectory path)
    {
        if (!path.Layout.HasDerived)
            return path;
        var values = new double[path.Values.Length];
        Replay.Run(0, recording.Length, default, new PathDraws([path]), stackalloc double[1], values);
        return new Trajectory(path.Layout, values);
    }
}
