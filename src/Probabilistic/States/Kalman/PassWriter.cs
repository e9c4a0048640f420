using System.Collections.Concurrent;
using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.States;

/// <summary>Turns a recording that a Kalman filter admits into a <see cref="PassProgram"/>.</summary>
internal sealed class PassWriter
{
    // The algebra of a dense filter grows as the cube of its state.
    private const int MostNodesInStep = 400_000;
    private const int MostNodesInAllSteps = 2_000_000;

    private readonly ScalarGraph graph = new();
    private readonly Dictionary<int, Real> copies = [];
    private readonly List<Real> preludeOutputs = [];
    private readonly ConcurrentDictionary<ScalarRoutine, ScalarRoutine> routines = new(ScalarRoutine.SameCode);
    private readonly RecordedModel recording;
    private readonly CancellationToken cancellation;

    private PassWriter(RecordedModel recording, CancellationToken cancellation)
    {
        this.recording = recording;
        this.cancellation = cancellation;
    }

    /// <summary>Null where the filter's algebra is too large to write out.</summary>
    public static PassProgram? Write(
        RecordedModel recording,
        KalmanVariant variant,
        int parameterCount,
        CancellationToken cancellation
    )
    {
        try
        {
            return recording.HasDiffuseDraws
                ? null
                : new PassWriter(recording, cancellation).Write(variant, parameterCount);
        }
        catch (InsufficientMemoryException)
        {
            return null;
        }
    }

    private PassProgram Write(KalmanVariant variant, int parameterCount)
    {
        var (kinds, kindOfStretch) = Classify(variant);
        foreach (var kind in kinds)
            WriteStep(kind);

        var steps = Array.ConvertAll(kindOfStretch, kind => kind.Part!);
        var data = new double[steps.Sum(step => step.DataCount)];
        var filled = 0;
        foreach (var kind in kindOfStretch)
        {
            foreach (var column in kind.Data)
                data[filled++] = recording.Shared[column[kind.Laid]].Constant;
            foreach (var column in kind.Varying)
                preludeOutputs.Add(Copy(column[kind.Laid]));
            kind.Laid++;
        }

        int[] parameters = [.. Enumerable.Range(0, parameterCount).Select(at => graph.Leaf(Operation.Scalar, at).Node)];
        var prelude = new PassPart(
            new ScalarFunction(
                graph,
                [
                    [],
                    parameters,
                    [],
                    [],
                ],
                preludeOutputs
            ),
            [],
            []
        );
        return new PassProgram(prelude, [.. kinds.Select(kind => kind.Part!)], steps, data, recording.HasDraws);
    }

    /// <summary>Steps are alike if they have one shape and, for sigma points, as many shocks.</summary>
    private (List<Kind> Kinds, Kind[] OfStretch) Classify(KalmanVariant variant)
    {
        List<Kind> kinds = [];
        Dictionary<(int Shape, int Width), Kind> known = [];
        var ofStretch = new Kind[recording.Length];
        var isUnscented = variant == KalmanVariant.Unscented && recording.HasDraws;
        var width = 0;
        for (var stretch = 0; stretch < recording.Length; stretch++)
        {
            var shape = recording.ShapeOf(stretch);
            if (!known.TryGetValue((shape.Number, width), out var kind))
            {
                var draws = shape.Pattern.Effects.Count(effect => effect.Kind == EffectKind.Draw);
                known[(shape.Number, width)] = kind = new Kind(shape, isUnscented ? width + draws : null);
                kinds.Add(kind);
            }

            kind.Uses.Add(recording[stretch].Use);
            ofStretch[stretch] = kind;
            if (kind.Shocks is { } shocks)
                width = Math.Min(shape.Outputs.Length, 2 * shocks + 1);
        }

        return (kinds, ofStretch);
    }

    private void WriteStep(Kind kind)
    {
        var leaves = new StepInputs(graph, recording.Shared, Copy);
        Real[] state =
        [
            .. Enumerable.Range(0, StepWriter.StateCount(recording, kind.Shape)).Select(_ => leaves.NewLeaf()),
        ];
        Real[] inputs = [.. kind.Shape.Pattern.Inputs.Select(input => leaves.Of(input, kind.Uses))];
        var limit = Math.Min(graph.Count + MostNodesInStep, copies.Count + MostNodesInAllSteps);
        void Grown()
        {
            cancellation.ThrowIfCancellationRequested();
            if (recording.HasDraws && Math.Max(graph.Count, 8 * state.Length) > limit)
                throw new InsufficientMemoryException();
        }

        Grown();
        var writer = new StepWriter(graph, recording, kind.Shape, inputs, Grown);
        var next = writer.Write(state, kind.Shocks);

        // What does not vary is left to the prelude, which does it once.
        var outputs = next.Concat(writer.Terms.SelectMany(term => (Real[])[term.Value, term.Weight]));
        var needed = graph.Needed(outputs.Select(graph.Id), node => !graph.Varies(node));
        var fixedValues = graph.InputsOf(outputs.Select(graph.Id), graph.Varies);
        var varying = Array.FindAll(needed, leaves.Varying.ContainsKey);
        var data = Array.FindAll(needed, leaves.Data.ContainsKey);
        var function = new ScalarFunction(graph, [fixedValues, [.. state.Select(graph.Id)], varying, data], next);
        kind.Part = new PassPart(function, [.. writer.Terms], knownSeeds: [1, 0], routines)
        {
            FirstFixed = preludeOutputs.Count,
            Steady =
                kind.Uses.Count > SteadyStep.FewestWholeSteps ? SteadyStep.Of(function, kind.Shape.StateCount) : null,
        };
        kind.Data = Array.ConvertAll(data, leaf => leaves.Data[leaf]);
        kind.Varying = Array.ConvertAll(varying, leaf => leaves.Varying[leaf]);
        preludeOutputs.AddRange(fixedValues.Select(graph.At));
    }

    /// <summary>A node of the recording's parameter graph, with all that it needs.</summary>
    private Real Copy(int wanted)
    {
        var shared = recording.Shared;
        if (copies.TryGetValue(wanted, out var known))
            return known;
        cancellation.ThrowIfCancellationRequested();
        foreach (var index in shared.Needed([wanted], copies.ContainsKey).Where(index => !copies.ContainsKey(index)))
        {
            var node = shared[index];
            copies[index] = node.Operation switch
            {
                Operation.Constant => node.Constant,
                Operation.Scalar => graph.Leaf(Operation.Scalar, node.Tag),
                _ => ScalarGraph.Apply(shared, node, operand => copies[node[operand]]),
            };
        }

        return copies[wanted];
    }

    /// <summary>The stretches that share one step's code.</summary>
    private sealed class Kind(Shape shape, int? shocks)
    {
        public Shape Shape => shape;

        public int? Shocks => shocks;

        public List<int> Uses { get; } = [];

        public PassPart? Part { get; set; }

        /// <summary>For each number that the step reads, its node in the parameter graph at each use.</summary>
        public int[][] Data { get; set; } = [];

        public int[][] Varying { get; set; } = [];

        /// <summary>How many uses have had their numbers laid out.</summary>
        public int Laid { get; set; }
    }
}
