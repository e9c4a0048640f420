namespace Probabilistic.Engine;

/// <summary>One way of running a model, at the parameter values that its <see cref="ModelEngine"/> was last given.</summary>
internal abstract class Executor
{
    public abstract Population Populate(PopulationSettings settings);

    /// <summary>log p(path, data | parameters) for each path: −∞ for one that the model cannot take.</summary>
    public abstract double[] LogDensities(IReadOnlyList<Trajectory> paths);

    /// <summary>The same draws, with assignments and tracked values worked out from them anew.</summary>
    public abstract Trajectory Refresh(Trajectory path);
}
