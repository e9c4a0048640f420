using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.States;

/// <summary>The nodes up to one term of the joint density.</summary>
/// <param name="End">The first node of the next.</param>
/// <param name="LogDensity">The part of the term that the mode maximises.</param>
/// <param name="LogScale">The log-Jacobian of a draw's scale, which takes no part in the mode.</param>
internal readonly record struct DensityTerm(int End, int LogDensity, int LogScale);

/// <summary>
/// A whole recording as one formula in its latent variables. An operand from 0 up is one of its nodes, and any other is
/// the complement of a node of the parameter graph. A latent variable is a column, and its first operand is its centre.
/// </summary>
internal sealed class UnrolledModel(RecordedModel recording) : Tape(rank: 1), INumbering
{
    private readonly List<Node> nodes = [];

    // For each node, the first stretch that has a latent variable on which it depends.
    private readonly List<int> earliest = [];

    /// <summary>It is used for nothing else, and threads take copies.</summary>
    public RecordedModel Recording => recording;

    public ReadOnlySpan<Node> Nodes => System.Runtime.InteropServices.CollectionsMarshal.AsSpan(nodes);

    /// <summary>The node of each latent variable.</summary>
    public List<int> Latents { get; } = [];

    /// <summary>The operand of the sd of each, given the earlier ones. It is 0 for a flat one.</summary>
    public List<int> Spreads { get; } = [];

    public List<DensityTerm> Terms { get; } = [];

    /// <summary>The operand of each value of a path.</summary>
    public List<int> Reports { get; } = [];

    public Real Input(int node) => new(this, ~node);

    public int Id(Real value) => value.IsPlain ? ~recording.Shared.Id(value) : value.Node;

    public bool IsLatent(int operand) => operand >= 0 && earliest[operand] < int.MaxValue;

    public int EarliestStretch(int operand) => operand >= 0 ? earliest[operand] : int.MaxValue;

    public BlockResult? BlockAt(int node) =>
        nodes[node].Operation == Operation.Custom
            ? recording.Shared.Functions[nodes[node].Tag].Target as BlockResult
            : null;

    public Real AddLatent(Real centre, Real spread, int stretch)
    {
        Latents.Add(nodes.Count);
        Spreads.Add(Id(spread));
        return Add(new Node(Operation.Column, Id(centre), 0, Latents.Count - 1), stretch);
    }

    public void AddTerm(Real logDensity, Real logScale = default) =>
        Terms.Add(new DensityTerm(nodes.Count, Id(logDensity), Id(logScale)));

    public override Real Record(Operation operation, Real first, Real second, Real third, int tag = 0) =>
        Record(Node.Of(operation, first, second, third, tag, this));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Real Record(Node node)
    {
        // A draw less its own mean would lose the digits of a small spread.
        if (
            node is { Operation: Operation.Subtract, First: >= 0 }
            && nodes[node.First] is { Operation: Operation.Add } sum
            && sum.First == node.Second
        )
            return new Real(this, sum.Second);

        var stretch = int.MaxValue;
        for (var operand = 0; operand < node.Operation.Arity(); operand++)
            stretch = Math.Min(stretch, EarliestStretch(node[operand]));

        return Add(node, stretch);
    }

    public override Real Record(Func<double, double> function, Real argument) =>
        Record(Operation.Custom, argument, default, default, recording.Shared.TagOf(function));

    public override double Read(int node) => throw new InvalidOperationException("A latent variable has no one value.");

    /// <summary>The values of some operands.</summary>
    /// <param name="operands">Which.</param>
    /// <param name="parameters">A copy of the parameter graph, at some point.</param>
    /// <param name="latents">Unset, each is at its centre.</param>
    /// <param name="flat">The centre of a flat one.</param>
    public double[] Evaluate(IEnumerable<int> operands, ParameterGraph parameters, double[]? latents, double flat = 0)
    {
        var values = new Real[nodes.Count];
        Real ValueOf(int operand) => operand >= 0 ? values[operand] : parameters.ValueOf(~operand);

        for (var index = 0; index < values.Length; index++)
        {
            var node = nodes[index];
            Real Operand(int operand) => operand < node.Operation.Arity() ? ValueOf(node[operand]) : default;
            values[index] =
                node.Operation == Operation.Column
                    ? latents?[node.Tag] ?? (ValueOf(Spreads[node.Tag]).Is(0) ? flat : ValueOf(node.First))
                    : ScalarGraph.Apply(parameters, node.Operation, node.Tag, Operand(0), Operand(1), Operand(2));
        }

        return [.. operands.Select(operand => ValueOf(operand).Value)];
    }

    private Real Add(Node node, int stretch)
    {
        nodes.Add(node);
        earliest.Add(stretch);
        return new Real(this, nodes.Count - 1);
    }
}
