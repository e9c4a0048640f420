namespace Probabilistic;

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
    private int columns;

    /// <param name="recording">The recording that the shape is from.</param>
    /// <param name="shape">What to play.</param>
    /// <param name="scalarState">
    /// Whether the state is the first <see cref="Extra"/>s, rather than the first columns.
    /// </param>
    public StretchBuilder(Recording recording, Shape shape, bool scalarState = false)
    {
        Shared = recording.Shared;
        Shape = shape;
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

    public StretchValues Play(DrawRule rule)
    {
        var pattern = Shape.Pattern;
        var nodes = new Real[pattern.Nodes.Length];
        var values = new StretchValues(Shape, nodes, State, inputs);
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
                _ => Real.Apply(node.Operation, Operand(0), Operand(1), Operand(2)),
            };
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

    public StretchKernel Compile(IEnumerable<Real> outputs)
    {
        Real[] all = [.. outputs];
        return new StretchKernel(new Kernel(Graph, all, scalars.Count, columns), Shared, [.. scalars], [.. extras]);
    }

    private Real Scalar(PatternInput? source)
    {
        scalars.Add(source);
        return Graph.Leaf(Operation.Scalar, scalars.Count - 1);
    }
}

/// <summary>The values of one playing of a shape, by operand.</summary>
internal sealed class StretchValues(Shape shape, Real[] nodes, Real[] state, Real[] inputs)
{
    public Real[] NextState => [.. shape.Outputs.Select(output => output >= 0 ? nodes[output] : state[~output])];

    public Real[] Reports => [.. shape.Pattern.Reported.Select(effect => this[effect.Value])];

    /// <summary>The log-density of the observations, with the factors.</summary>
    public Real LogLikelihood => Sum(effect => effect.IsWeighted, effect => effect.LogDensity);

    /// <summary>The log-density of the draws and the observations.</summary>
    public Real LogJoint =>
        Sum(effect => effect.IsWeighted || effect.Kind == EffectKind.Draw, effect => effect.LogDensity);

    /// <summary>
    /// Zero, or NaN if any reported value is not finite: added to a weight, it lets no fault go unseen.
    /// </summary>
    public Real Alarm => Reports is { Length: > 0 } reports ? 0 * Sparse.Sum(reports) : 0;

    public Real this[int operand] =>
        operand >= 0 ? nodes[operand]
        : !Pattern.IsImport(operand) ? inputs[Pattern.IndexOf(operand)]
        : shape.Imports[Pattern.IndexOf(operand)] is >= 0 and var place ? state[place]
        : double.NaN;

    public Real Sum(Func<Effect, bool> counts, Func<Effect, int> operand) =>
        Sparse.Sum(shape.Pattern.Effects.Where(counts).Select(effect => this[operand(effect)]));
}

/// <summary>A kernel for one shape, which takes its scalars from the recording at each use.</summary>
internal sealed class StretchKernel(Kernel kernel, ParameterGraph shared, PatternInput?[] scalars, int[] extras)
{
    private readonly (int Scalar, PatternInput Source)[] inputs =
    [
        .. scalars
            .Index()
            .Where(entry => entry.Item is not null && kernel.UsesScalar(entry.Index))
            .Select(entry => (entry.Index, entry.Item!)),
    ];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Kernel Bind(int use, ReadOnlySpan<double> extraValues = default)
    {
        foreach (var (scalar, source) in inputs)
            kernel.SetScalar(scalar, shared.ValueOf(source[use]));
        for (var index = 0; index < extras.Length; index++)
            kernel.SetScalar(extras[index], extraValues[index]);
        kernel.Prepare();
        return kernel;
    }
}
