using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>
/// The work of one pass over a model, counted and never timed, so that a seed still settles every choice that rests on
/// it. The unit is one arithmetic operation for one particle on columns; a core does some five billion in a second.
/// </summary>
internal static class PassCost
{
    private const int NormalDraw = 10;
    private const int OtherDraw = 80;
    private const int Weighting = 15;
    private const int ScalarOperation = 8;
    private const int CoroutineCheckpoint = 600;

    // The factor by which looking for other modes slows a guided stretch.
    private const int ModeSearch = 6;

    // What a pass costs whatever its size, in particles. A twist is fitted afresh in each.
    private const int Overhead = 16;
    private const int TwistOverhead = 200;

    public static double OfFilter(ModelEngine engine, double[] values, Proposal proposal, int particles) =>
        OfParticle(engine, values, proposal) * (particles + OverheadOf(proposal));

    public static int OverheadOf(Proposal proposal) => proposal >= Proposal.Twisted ? TwistOverhead : Overhead;

    public static double OfParticle(ModelEngine engine, double[] values, Proposal proposal)
    {
        if (engine.At(values) is not ColumnExecutor { Recording: var recording })
            return CoroutineCheckpoint * (double)Checkpoints(engine.Model, values);
        return Weighting * recording.Steps
            + OverStretches(recording, shape => OfStretch(shape, proposal, recording.Shared));
    }

    /// <summary>A Kalman pass, or that of a model with no draws.</summary>
    public static double OfExact(RecordedModel recording)
    {
        static double OfShape(Shape shape) =>
            shape.Pattern.Nodes.Length + shape.Pattern.Effects.Length * Math.Pow(1 + shape.StateCount, 2);
        return ScalarOperation * (recording.Shared.Count + OverStretches(recording, OfShape));
    }

    /// <summary>
    /// How many times a guided stretch does the model's own work: it is expanded in each draw, and probed.
    /// </summary>
    public static double GuidingFactor(Shape shape) =>
        (2 + 2 * shape.Pattern.Effects.Count(effect => effect.Kind == EffectKind.Draw && effect.IsGaussian))
        * (Folds.HasFoldedSensor(shape.Pattern) ? ModeSearch : 1);

    private static double OfStretch(Shape shape, Proposal proposal, Graph shared)
    {
        double OfBlock(Node node) =>
            node.Operation == Operation.Custom && shared.Functions[node.Tag].Target is BlockResult(var block, _)
                ? block.Cost / block.ResultCount
                : 0;
        var own = shape.Pattern.Nodes.Sum(node => OfOperation(node.Operation) + OfBlock(node));
        return proposal == Proposal.Bootstrap ? own : own * GuidingFactor(shape);
    }

    private static int OfOperation(Operation operation) =>
        operation is Operation.NormalNoise or Operation.UniformNoise ? NormalDraw
        : operation.IsNoise() ? OtherDraw
        : 1;

    private static double OverStretches(RecordedModel recording, Func<Shape, double> cost)
    {
        double[] costs = [.. recording.Shapes.Select(cost)];
        return Enumerable.Range(0, recording.Length).Sum(stretch => costs[recording.ShapeOf(stretch).Number]);
    }

    private static int Checkpoints(PreparedModel model, double[] values)
    {
        var noise = new ParticleNoise(RandomStream.FromSeed(0));
        using var reader = new ModelReader(model.Source, model.Limits);
        var run = PlainRun.Of(
            reader,
            parameter => values[model.Parameters.IndexOf(parameter)],
            draw => PlainRun.Draw(draw, noise)
        );
        var count = 1;
        try
        {
            foreach (var _ in run.TakeWhile(checkpoint => !double.IsNaN(PlainRun.Outcome(checkpoint))))
                count++;
        }
        catch (Exception failure) when (failure.IsOfModel())
        {
            // The run goes on where a particle would have died, and the model need not be defined there.
        }

        return count;
    }
}
