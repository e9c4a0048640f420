using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>Plays one recording of a model.</summary>
internal sealed class ColumnExecutor(ModelEngine engine, RecordedModel recording) : Executor
{
    public ModelEngine Engine => engine;

    public RecordedModel Recording => recording;

    public ColumnReplay FutureReplay => field ??= new ColumnReplay(this, comparesStates: true);

    private ColumnReplay Replay => field ??= new ColumnReplay(this, comparesStates: false);

    public override Population Populate(PopulationSettings settings) => new ColumnPopulation(this, settings);

    public override double[] LogDensities(IReadOnlyList<Trajectory> paths)
    {
        Trajectory?[] conformed = [.. paths.Select(recording.Layout.Conform)];
        Trajectory[] possible = [.. conformed.OfType<Trajectory>()];
        var densities = new double[possible.Length];
        Replay.Run(0, recording.Length, default, new PathDraws(possible), densities);
        if (possible.Length == paths.Count)
            return densities;

        var remaining = new Queue<double>(densities);
        return [.. conformed.Select(path => path is null ? double.NegativeInfinity : remaining.Dequeue())];
    }

    public override Trajectory Refresh(Trajectory path)
    {
        path = recording.Layout.Conform(path) ?? throw Faults.ImpossibleReference();
        if (!path.Layout.HasDerived)
            return path;
        var values = new double[path.Values.Length];
        Replay.Run(0, recording.Length, default, new PathDraws([path]), stackalloc double[1], values);
        return new Trajectory(path.Layout, values);
    }
}
