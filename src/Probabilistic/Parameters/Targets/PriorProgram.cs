using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>The weight of each part of a <see cref="Point"/> in a sum that is to be differentiated.</summary>
/// <param name="Values">Those of the free parameters, and perhaps then of the derived ones.</param>
/// <param name="LogPrior">That of the prior's log-density.</param>
/// <param name="LogPenalty">That of the penalties.</param>
/// <param name="LogJacobian">That of the transform's log-Jacobian.</param>
internal readonly record struct PointWeighting(
    double[] Values,
    double LogPrior = 0,
    double LogPenalty = 0,
    double LogJacobian = 0
);

/// <summary>
/// A model's transforms and priors as a recorded function of the unconstrained coordinates, with its reverse. Any
/// number of threads may run it.
/// </summary>
internal sealed class PriorProgram
{
    // The outputs are these three sums, the free and the derived values, and then the bounds in pairs.
    private const int Sums = 3;

    private readonly ScalarRoutine forward;
    private readonly ScalarRoutine reverse;
    private readonly int freeCount;
    private readonly int valueCount;

    private PriorProgram(ParameterGraph graph, Real[] coordinates, Real[] outputs, int valueCount)
    {
        int[][] inputs =
        [
            [.. coordinates.Select(coordinate => coordinate.Node)],
            [],
            [],
            [],
        ];
        forward = new ScalarRoutine(new ScalarFunction(graph, inputs, outputs));
        HoldsEverywhere = graph.FirstRead is null;
        HasMovingBounds = outputs[(Sums + valueCount)..].Any(bound => !bound.Resolved.IsPlain);
        freeCount = coordinates.Length;
        this.valueCount = valueCount;

        // A graph that knows its values has none for the seeds of the reverse.
        var symbolic = new Graph();
        var copies = Graph.Replay(
            graph.Nodes,
            graph.Needed([.. inputs[0], .. outputs.Select(graph.Id)], _ => false),
            index => symbolic.Leaf(Operation.Scalar, index),
            tag => graph.Functions[tag]
        );
        int[][] copiedInputs =
        [
            [.. inputs[0].Select(node => copies[node].Node)],
            [],
            [],
            [],
        ];
        var differentiated = outputs[..(Sums + valueCount)].Select(output => copies[graph.Id(output)]);
        reverse = new ScalarRoutine(new ScalarFunction(symbolic, copiedInputs, differentiated).Reverse());
    }

    /// <summary>False if the model branches on a parameter, or reads one, before its last declaration.</summary>
    public bool HoldsEverywhere { get; }

    public bool HasMovingBounds { get; }

    /// <summary>The operations of one run.</summary>
    public int Length => forward.Length;

    /// <summary>Runs the model as far as its last declaration. Null if this run does not get there.</summary>
    public static PriorProgram? Record(PreparedModel model, double[] position, RandomStream draws)
    {
        var graph = new ParameterGraph();
        var parameters = model.Parameters;
        Real[] coordinates = [.. position.Select((entry, index) => graph.AddParameter(index, entry))];
        var valueCount = parameters.Count + parameters.Derived.Count;
        var outputs = new Real[Sums + valueCount + 2 * parameters.Count];
        var noise = new ParticleNoise(draws);

        void Declare(Checkpoint.Parameter parameter)
        {
            var index = parameters.IndexOf(parameter);
            var prior = parameter.Prior;
            var bounds = graph.Peek(() => new Interval(prior.Minimum.Value, prior.Maximum.Value));
            var (value, derivative) = Transform(coordinates[index], bounds, prior.Minimum, prior.Maximum);
            parameter.Slot.Fill(value);
            var logDensity = prior.LogDensity(value);
            outputs[0] += logDensity;
            outputs[1] += prior.IsPenalty ? logDensity : 0;
            outputs[2] += Log(derivative);
            outputs[Sums + index] = value;
            outputs[Sums + valueCount + 2 * index] = prior.Minimum;
            outputs[Sums + valueCount + 2 * index + 1] = prior.Maximum;
        }

        using var reader = new ModelReader(model.Source, model.Limits);
        for (var left = valueCount; left > 0; )
            switch (reader.Next())
            {
                case null:
                    return null;
                case Checkpoint.Sample draw:
                    draw.Slot.Fill(graph.Peek(() => PlainRun.Draw(draw, noise)));
                    break;
                case Checkpoint.Parameter { Prior.IsAssignment: false } parameter:
                    Declare(parameter);
                    left--;
                    break;
                case Checkpoint.Parameter assigned:
                    assigned.Slot.Fill(assigned.Prior.Center);
                    if (parameters.Derived.IndexOf(assigned.Name) is not (>= 0 and var place))
                        break;
                    outputs[Sums + parameters.Count + place] = assigned.Prior.Center;
                    left--;
                    break;
            }
        return new PriorProgram(graph, coordinates, outputs, valueCount);
    }

    /// <summary>Null outside the bounds, and where a prior is not defined.</summary>
    public Point? At(double[] position)
    {
        var results = forward.Run(position, seeds: []);
        var values = results[Sums..(Sums + freeCount)];
        var bounds = new Interval[freeCount];
        for (var index = 0; index < freeCount; index++)
        {
            bounds[index] = new(results[Sums + valueCount + 2 * index], results[Sums + valueCount + 2 * index + 1]);
            if (!bounds[index].Contains(values[index]))
                return null;
        }
        var derived = results[(Sums + freeCount)..(Sums + valueCount)];
        return double.IsFinite(results[0])
            ? new Point(position, values, derived, bounds, results[0], results[2]) { LogPenalty = results[1] }
            : null;
    }

    public double[] Gradient(double[] position, PointWeighting weights)
    {
        var seeds = new double[Sums + valueCount];
        (seeds[0], seeds[1], seeds[2]) = (weights.LogPrior, weights.LogPenalty, weights.LogJacobian);
        weights.Values.CopyTo(seeds, Sums);
        return reverse.Run(position, seeds);
    }

    /// <summary><see cref="Interval.FromUnconstrained"/> and its derivative, between bounds that may move.</summary>
    private static (Real Value, Real Derivative) Transform(Real coordinate, Interval bounds, Real min, Real max)
    {
        var value =
            bounds is { HasMin: true, HasMax: true } ? min + (max - min) / (1 + Exp(-coordinate))
            : bounds.HasMin ? min + Exp(coordinate)
            : bounds.HasMax ? max - Exp(-coordinate)
            : coordinate;
        var below = bounds.HasMin ? value - min : 1;
        var above = bounds.HasMax ? max - value : 1;
        return (value, below * above / (bounds is { HasMin: true, HasMax: true } ? max - min : 1));
    }
}
