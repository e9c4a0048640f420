using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>The values of one playing of a shape, by operand.</summary>
internal sealed class StretchValues(Shape shape, Real[] nodes, Real[] state, Real[] inputs)
{
    /// <summary>Another playing, from which this one's angles differ without a jump of a whole turn.</summary>
    public StretchValues? Nearby { get; init; }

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

    /// <summary>A normal draw's mean. An angle's is within one turn, or beside that of the nearby playing.</summary>
    public Real MeanOf(Effect draw) =>
        draw.IsNormalAngle ? this[draw.Mean] - Math.Tau * Turns((Nearby ?? this)[draw.Mean]) : this[draw.Mean];

    /// <summary>A normal sensor's mean less its reading. For an angle, that is the short way round.</summary>
    public Real GapOf(Effect sensor)
    {
        Real Gap(StretchValues values) => values[sensor.Mean] - values[sensor.Value];
        return sensor.IsNormalAngle ? Gap(this) - Math.Tau * Turns(Gap(Nearby ?? this)) : Gap(this);
    }

    /// <summary>
    /// Where a node is a normal draw less its own mean, what was added to that mean. Found by subtraction, it would be
    /// lost beside a mean that is far larger.
    /// </summary>
    public Real? InnovationAt(Node node) =>
        node is { Operation: Operation.Subtract, First: >= 0 }
        && shape.Pattern.Nodes[node.First] is { Operation: Operation.Marker } marker
        && shape.Pattern.Effects[marker.Tag].IsGaussian
            ? AddedTo(this[node.Second], nodes[node.First])
            : null;

    /// <summary>Keeps a node that has just been computed on the same turn as in the nearby playing.</summary>
    public void RemoveJump(int node)
    {
        if (Nearby is null)
            return;
        if (shape.Pattern.Nodes[node].Operation == Operation.Turns)
            nodes[node] = Nearby[node];
        else if (shape.Pattern.Nodes[node].Operation == Operation.Atan2)
            nodes[node] = Nearby[node] + Wrapped(nodes[node] - Nearby[node]);
    }

    public Real Sum(Func<Effect, bool> counts, Func<Effect, int> operand) =>
        Sparse.Sum(shape.Pattern.Effects.Where(counts).Select(effect => this[operand(effect)]));

    private static Real? AddedTo(Real mean, Real value)
    {
        if (value.Tape is not Graph graph)
            return null;
        var node = graph[value.Node];
        if (node.Operation == Operation.Add && graph.Id(mean) is var id && (node.First == id || node.Second == id))
            return graph.At(node.First == id ? node.Second : node.First);

        // Conditional SMC chooses between its reference's value and a fresh draw.
        return node.Operation == Operation.Select && AddedTo(mean, graph.At(node.Third)) is { } fresh
            ? If(new Truth(graph.At(node.First)), graph.At(node.Second) - mean, fresh)
            : (Real?)null;
    }
}
