using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.Workflows;

/// <summary>
/// The memory that a <see cref="SegmentPopulation"/> needs only while it moves. Those of a stream take turns.
/// </summary>
internal sealed class ColumnScratch
{
    private readonly int particles;

    public ColumnScratch(PopulationSettings settings)
    {
        particles = settings.Particles;
        Workspaces = KernelPopulation.NewWorkspaces(settings);
        Predicted = new Table<double>(0, particles);
        Before = new Weights(particles);
        Even = new Weights(particles);
        Even.Normalise();
    }

    public Workspace[] Workspaces { get; }

    public Weights Even { get; }

    /// <summary>The weights that the particles came to the stretch with.</summary>
    public Weights Before { get; }

    /// <summary>A row for each of the stretch's predicted gaps and sds.</summary>
    public Table<double> Predicted { get; private set; }

    public List<Weights> PredictionWeights { get; } = [];

    public Summaries Angles { get; } = new([]);

    public void Reserve(ProposalProgram program)
    {
        if (Predicted.Rows < program.PredictionOf.Length)
            Predicted = new Table<double>(program.PredictionOf.Length, particles);
        while (PredictionWeights.Count < program.PredictionCount)
            PredictionWeights.Add(new Weights(particles));
    }
}
