using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// Chooses a draw's value. <paramref name="own"/> is what the model would draw, and <paramref name="values"/> holds all
/// that comes before.
/// </summary>
internal delegate Real DrawRule(Effect draw, Real own, StretchValues values);

/// <summary>
/// Plays a shape over <see cref="Real"/>s again, with draws chosen by a rule. Every kernel, from the bootstrap step to
/// a derivative, is written this way once, and compiled once for each shape.
/// </summary>
internal sealed class StretchBuilder
{
    private readonly Dictionary<int, Real> fixedInputs = [];
    private readonly List<PatternInput?> scalars = [];
    private readonly List<int> extras = [];
    private readonly Real[] inputs;
    private readonly Thresholds thresholds;
    private readonly bool hasScalarState;
    private int columns;

    /// <param name="recording">The recording that the shape is from.</param>
    /// <param name="shape">What to play.</param>
    /// <param name="scalarState">
    /// Whether the state is the first <see cref="Extra"/>s, rather than the first columns.
    /// </param>
    public StretchBuilder(RecordedModel recording, Shape shape, bool scalarState = false)
    {
        Shared = recording.Shared;
        Shape = shape;
        hasScalarState = scalarState;
        thresholds = recording.Thresholds;
        State = [.. Enumerable.Range(0, shape.StateCount).Select(_ => scalarState ? Extra() : Column())];
        inputs = [.. shape.Pattern.Inputs.Select(Input)];
    }

    public Graph Graph { get; } = new();

    public ParameterGraph Shared { get; }

    public Shape Shape { get; }

    public Real[] State { get; }

    /// <summary>A further column, which the caller fills before each run.</summary>
    public Real Column() => Graph.Leaf(Operation.Column, columns++);

    /// <summary>A further scalar, which the caller sets for each stretch.</summary>
    public Real Extra()
    {
        extras.Add(scalars.Count);
        return Scalar(null);
    }

    /// <summary>A value from the parameter graph. One that is the same constant at every use is folded in.</summary>
    public Real Input(PatternInput input)
    {
        if (!input.IsFixed)
            return Scalar(input);
        if (Shared.At(input[0]) is { IsPlain: true } constant)
            return constant;
        return fixedInputs.TryGetValue(input[0], out var known) ? known : fixedInputs[input[0]] = Scalar(input);
    }

    /// <summary>Where a scalar leaf of <see cref="Graph"/> comes from; null for an extra.</summary>
    public PatternInput? SourceOf(int scalar) => scalars[scalar];

    /// <param name="rule">Chooses each draw.</param>
    /// <param name="state">What the stretch is handed, if not <see cref="State"/>.</param>
    /// <param name="nearby">Another playing, from which angles are to differ without a jump.</param>
    public StretchValues Play(DrawRule rule, Real[]? state = null, StretchValues? nearby = null)
    {
        var pattern = Shape.Pattern;
        var nodes = new Real[pattern.Nodes.Length];
        var values = new StretchValues(Shape, nodes, state ?? State, inputs) { Nearby = nearby };
        foreach (var (index, node) in pattern.Nodes.Index())
        {
            Real Operand(int operand) => operand < node.Operation.Arity() ? values[node[operand]] : default;
            nodes[index] = node.Operation switch
            {
                Operation.Marker => rule(pattern.Effects[node.Tag], Operand(0), values),
                Operation.Custom => Real.Apply(Shared.Functions[node.Tag], Operand(0)),
                _ when node.Operation.IsNoise() => Graph.Record(
                    node.Operation,
                    Operand(0),
                    Operand(1),
                    default,
                    node.Tag
                ),
                _ when values.InnovationAt(node) is { } innovation => innovation,
                _ when thresholds.Decides(Shape, index) => Graph.Record(
                    node.Operation,
                    Operand(0),
                    Operand(1),
                    default,
                    Thresholds.Tag
                ),
                Operation.Log when !hasScalarState => LogOf(Operand(0)),
                _ => Real.Apply(node.Operation, Operand(0), Operand(1), Operand(2)),
            };
            values.RemoveJump(index);
        }

        return values;
    }

    /// <summary>Plays with draws read from columns: one for each reported value, right after the state.</summary>
    public StretchValues PlayGivenDraws()
    {
        var given = new Dictionary<Effect, Real>(ReferenceEqualityComparer.Instance);
        foreach (var effect in Shape.Pattern.Reported)
            given[effect] = Column();
        return Play((draw, _, _) => given[draw]);
    }

    public StretchKernel Compile(IEnumerable<Real> outputs, int lanes = Numerics.Lanes.Block)
    {
        Real[] all = [.. outputs];
        return new StretchKernel(
            new Kernel(Graph, all, scalars.Count, columns, lanes),
            Shared,
            [.. scalars],
            [.. extras]
        );
    }

    /// <summary>
    /// A scale is often an exponential, whose density then takes its log. That is the exponent, unless it has
    /// overflowed.
    /// </summary>
    private Real LogOf(Real value)
    {
        if (value.Tape != Graph || Graph[value.Node] is not { Operation: Operation.Exp } exponential)
            return Log(value);
        var exponent = If(value == double.PositiveInfinity, value, Graph.At(exponential.First));
        return If(value == 0, double.NegativeInfinity, exponent);
    }

    private Real Scalar(PatternInput? source)
    {
        scalars.Add(source);
        return Graph.Leaf(Operation.Scalar, scalars.Count - 1);
    }
}
