using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.Parameters;

/// <summary>A derivative in one parameter, or in two with the smaller index last.</summary>
internal readonly record struct Partial(int First, int Second = -1)
{
    public bool IsSecond => Second >= 0;

    public Partial Then(int parameter) => new(Math.Max(First, parameter), Math.Min(First, parameter));
}

/// <summary>A derivative of one place of the state, with the draws held still.</summary>
internal readonly record struct Sensitivity(int Place, Partial Partial);

/// <summary>
/// Kernels that carry the derivatives of a path's log-density along it. What a particle carries is one running sum for
/// each of <see cref="Partials"/>, then the state, then those of the state's derivatives that are not zero by
/// structure.
/// </summary>
internal sealed class DerivativePlan
{
    private readonly Differentiator[] onShared;
    private readonly DerivativeProgram[] programs;

    public DerivativePlan(RecordedModel recording, int parameterCount, bool withHessian)
    {
        Recording = recording;
        ParameterCount = parameterCount;
        WithHessian = withHessian;
        var shared = recording.Shared;
        var parameters = Enumerable.Range(0, parameterCount);
        Partials =
        [
            .. parameters.Select(first => new Partial(first)),
            .. parameters
                .Where(_ => withHessian)
                .SelectMany(first => parameters.Take(first + 1).Select(second => new Partial(first, second))),
        ];
        onShared =
        [
            .. parameters.Select(parameter => new Differentiator(shared, node =>
                shared[node] is { Operation: Operation.Scalar } leaf && leaf.Tag == parameter ? (Real?)1 : null
            )),
        ];

        var known = SequenceComparer.Lookup<DerivativeProgram>();
        programs = new DerivativeProgram[recording.Length];
        Sensitivity[] handed = [];
        for (var stretch = 0; stretch < programs.Length; stretch++)
        {
            var shape = recording.ShapeOf(stretch);
            ReadOnlySpan<int> key =
            [
                shape.Number,
                .. handed.SelectMany(entry => (int[])[entry.Place, entry.Partial.First, entry.Partial.Second]),
            ];
            if (!known.TryGetValue(key, out var program))
            {
                program = Compile(shape, handed);
                known[key] = program;
            }
            programs[stretch] = program;
            handed = program.HandsOn;
            MostCarried = Math.Max(MostCarried, program.CarriedOut);
        }
    }

    public RecordedModel Recording { get; }

    public int ParameterCount { get; }

    public bool WithHessian { get; }

    /// <summary>The first derivatives in order, then any second ones.</summary>
    public Partial[] Partials { get; }

    public int MostCarried { get; }

    public DerivativeProgram this[int stretch] => programs[stretch];

    private DerivativeProgram Compile(Shape shape, Sensitivity[] handed)
    {
        var builder = new StretchBuilder(Recording, shape);
        var values = builder.PlayGivenDraws();
        Real[] sums = [.. Partials.Select(_ => builder.Column())];
        var columns = handed.ToDictionary(entry => entry, _ => builder.Column());
        var places = builder.State.Index().ToDictionary(entry => entry.Item.Node, entry => entry.Index);
        var meanings = columns.ToDictionary(entry => entry.Value.Node, entry => entry.Key);

        Real? Seed(int node, int parameter)
        {
            if (places.TryGetValue(node, out var place))
                return columns.GetValueOrDefault(new Sensitivity(place, new Partial(parameter)));
            if (meanings.TryGetValue(node, out var meaning))
                return columns.GetValueOrDefault(meaning with { Partial = meaning.Partial.Then(parameter) });
            if (builder.Graph[node] is not { Operation: Operation.Scalar } leaf)
                return null;
            return builder.Input(
                builder
                    .SourceOf(leaf.Tag)!
                    .Map(source => Recording.Shared.Id(onShared[parameter].Of(Recording.Shared.At(source))))
            );
        }

        Differentiator[] onKernel =
        [
            .. Enumerable
                .Range(0, ParameterCount)
                .Select(parameter => new Differentiator(builder.Graph, node => Seed(node, parameter))),
        ];
        Real Derivative(Real value, Partial partial) =>
            partial.IsSecond
                ? onKernel[partial.Second].Of(onKernel[partial.First].Of(value))
                : onKernel[partial.First].Of(value);

        var logJoint = values.LogJoint;
        var state = values.NextState;
        (Sensitivity Meaning, Real Value)[] handsOn =
        [
            .. state
                .SelectMany(
                    (value, place) =>
                        Partials.Select(partial => (new Sensitivity(place, partial), Value: Derivative(value, partial)))
                )
                .Where(entry => !entry.Value.Is(0)),
        ];
        Real[] outputs =
        [
            .. Partials.Zip(sums, (partial, sum) => Sparse.Add(sum, Derivative(logJoint, partial))),
            .. state,
            .. handsOn.Select(entry => entry.Value),
        ];
        int firstSum = shape.StateCount + shape.Pattern.Reported.Length;
        int[] inputs =
        [
            .. Enumerable.Range(firstSum, sums.Length),
            .. Enumerable.Range(0, shape.StateCount),
            .. Enumerable.Range(firstSum + sums.Length, handed.Length),
        ];
        return new DerivativeProgram(
            builder.Compile(outputs),
            inputs,
            outputs.Length,
            [.. handsOn.Select(entry => entry.Meaning)]
        );
    }
}

/// <summary>One stretch of a <see cref="DerivativePlan"/>.</summary>
/// <param name="Kernel">Its outputs are what is carried on.</param>
/// <param name="Inputs">The kernel's column for each value that is carried in.</param>
/// <param name="CarriedOut">The number of outputs.</param>
/// <param name="HandsOn">What the outputs after the state are.</param>
internal sealed record DerivativeProgram(StretchKernel Kernel, int[] Inputs, int CarriedOut, Sensitivity[] HandsOn);
