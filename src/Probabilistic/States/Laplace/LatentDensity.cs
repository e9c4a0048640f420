using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.States;

/// <summary>
/// The density of a model's draws and readings together, as a sparse sum of potentials in batches. It never changes, and
/// serves any number of threads.
/// </summary>
internal sealed class LatentDensity
{
    // Beyond these, writing the derivatives or factoring the Hessian takes seconds, and a filter is the better way.
    private const double MostNodes = 2e7;
    private const double MostDerivativeWork = 3e5;
    private const double MostFactorWork = 2e9;

    private readonly int[] inputs;
    private readonly Lazy<ScalarRoutine> reverse;

    private LatentDensity(UnrolledModel model, PotentialCutter cut, EliminationPattern pattern, int parameters)
    {
        (Model, Pattern) = (model, pattern);
        var shared = model.Recording.Shared;
        Batches =
        [
            .. cut
                .Potentials.GroupBy(potential => potential.Form)
                .Select(alike => new PotentialBatch([.. alike.OrderBy(potential => potential.Level)], pattern, shared)),
        ];
        Stages =
        [
            .. Batches
                .Index()
                .Where(entry => entry.Item.HasDefinitions)
                .SelectMany(entry => StagesOf(entry.Index))
                .OrderBy(stage => stage.Level),
        ];
        int PositionOf(int operand) =>
            cut.VariableOf(operand) is >= 0 and var variable ? pattern.Positions[variable] : -1;
        LatentPositions = [.. model.Latents.Select(PositionOf)];
        ReportPositions = [.. model.Reports.Select(PositionOf)];
        inputs = [.. Batches.SelectMany(batch => batch.Inputs).Distinct()];
        reverse = new(() => ReverseOf(model.Recording.Shared, inputs, parameters));
        DrawCost =
            Batches.Sum(batch => batch.Count * batch.Cost)
            + 2.0 * pattern.Rows.Length
            + 10.0 * pattern.Count
            + 50.0 * Stages.Length;
        NewtonCost =
            Batches.Sum(batch => batch.Count * batch.CostOfExpansion)
            + 4 * pattern.Work
            + 100.0 * pattern.Count
            + 1000.0 * (Stages.Length + Batches.Length);
    }

    public UnrolledModel Model { get; }

    public EliminationPattern Pattern { get; }

    public PotentialBatch[] Batches { get; }

    /// <summary>The runs of potentials that give the deterministic variables their values, in order.</summary>
    public Stage[] Stages { get; }

    /// <summary>That of each latent variable, as the model numbers them.</summary>
    public int[] LatentPositions { get; }

    /// <summary>That of each value of a path, or −1 if it is no variable.</summary>
    public int[] ReportPositions { get; }

    /// <summary>The work of one Newton step, in the units of <see cref="PassCost"/>.</summary>
    public double NewtonCost { get; }

    /// <summary>That of one importance draw.</summary>
    public double DrawCost { get; }

    /// <summary>The density, or else the reason why there is none, as a clause.</summary>
    /// <param name="recording">It is copied.</param>
    /// <param name="model">Whose it is.</param>
    /// <param name="definesReports">Whether the values of a path are to be variables, so that they have variances.</param>
    public static (LatentDensity? Density, string? Objection) Of(
        RecordedModel recording,
        PreparedModel model,
        bool definesReports = false
    )
    {
        if (Smoothness.Objection(recording) is { } objection)
            return (null, objection);

        if (
            Enumerable.Range(0, recording.Length).Sum(stretch => (double)recording[stretch].Pattern.Nodes.Length)
            > MostNodes
        )
            return (null, Invariant($"the model has more than {MostNodes:N0} operations on its draws"));

        var unrolled = Unroller.Unroll(recording.Copy(), model.Limits.Cancellation);
        var cut = new PotentialCutter(unrolled, definesReports);
        static double DerivativeWork(Potential potential) =>
            (double)potential.Form.Nodes.Length * (potential.Reads.Length + potential.Defines.Length);
        if (cut.Potentials.DistinctBy(potential => potential.Form).Sum(DerivativeWork) > MostDerivativeWork)
            return (null, "the model's steps are too long to differentiate three times");

        return EliminationPattern.Of(cut.Potentials, cut.Variables.Count, MostFactorWork) is { } pattern
            ? (new LatentDensity(unrolled, cut, pattern, model.Parameters.Count), null)
            : (null, "too many of the model's draws bear on each other");
    }

    /// <summary>The derivatives in the parameters, from those in the nodes of the parameter graph.</summary>
    public double[] InParameters(double[] parameters, double[] inputAdjoints) =>
        reverse.Value.Run(parameters, Array.ConvertAll(inputs, node => inputAdjoints[node]));

    private static ScalarRoutine ReverseOf(ParameterGraph shared, int[] outputs, int parameters)
    {
        var graph = new Graph();
        Real[] leaves = [.. Enumerable.Range(0, parameters).Select(index => graph.Leaf(Operation.Scalar, index))];
        var copies = Graph.Replay(
            shared.Nodes,
            shared.Needed(outputs, _ => false),
            index => leaves[index],
            tag => shared.Functions[tag]
        );
        int[][] given =
        [
            [.. leaves.Select(leaf => leaf.Node)],
            [],
            [],
            [],
        ];
        return new ScalarRoutine(new ScalarFunction(graph, given, outputs.Select(node => copies[node])).Reverse());
    }

    private IEnumerable<Stage> StagesOf(int batch)
    {
        var levels = Batches[batch].Levels;
        for (int first = 0, end = 1; end <= levels.Length; end++)
            if (end == levels.Length || levels[end] != levels[first])
            {
                yield return new Stage(batch, first, end - first, levels[first]);
                first = end;
            }
    }

    /// <summary>Some potentials of one batch, of which none needs another.</summary>
    internal readonly record struct Stage(int Batch, int First, int Count, int Level);
}
