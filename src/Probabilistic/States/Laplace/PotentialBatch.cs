using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.States;

/// <summary>
/// All the potentials of one form, which run side by side in vector lanes. It writes each pass once, when that is first
/// wanted, and serves any number of threads.
/// </summary>
internal sealed class PotentialBatch
{
    private const int Terms = 2;

    // The work of an operation that does not run in lanes.
    private const int ScalarOperation = 12;

    private readonly EliminationPattern pattern;
    private readonly ScalarGraph graph = new();
    private readonly Dictionary<PotentialPass, PotentialProgram> programs = [];

    private readonly Lock writing = new();
    private readonly List<int> scalars = [];
    private readonly List<Port> columns = [];
    private readonly List<Port> parameters = [];
    private readonly Port[] variables;
    private readonly Port[] densities;
    private readonly Port[] definitions;
    private readonly Port[] multipliers;

    /// <param name="potentials">In the order of their levels.</param>
    /// <param name="pattern">That of the whole density.</param>
    /// <param name="shared">The parameter graph.</param>
    public PotentialBatch(Potential[] potentials, EliminationPattern pattern, ParameterGraph shared)
    {
        this.pattern = pattern;
        Levels = Array.ConvertAll(potentials, potential => potential.Level);
        var (form, reads, defines, inputs, _) = potentials[0];
        int[] Across(Func<Potential, int> index) => Array.ConvertAll(potentials, potential => index(potential));

        variables =
        [
            .. reads.Select((_, slot) => Column(Store.Values, Across(each => pattern.Positions[each.Reads[slot]]))),
        ];
        Dictionary<int[], Real> known = new(new SequenceComparer());
        Real InputAt(int[] nodes) =>
            known.TryGetValue(nodes, out var value) ? value : known[nodes] = Input(nodes, shared);
        var outputs = Play(form, [.. inputs.Select((_, slot) => InputAt(Across(each => each.Inputs[slot])))], shared);

        var owners = Across(each => each.Reads.Length == 0 ? pattern.Count : pattern.Positions[each.Reads[0]]);
        foreach (var variable in variables)
            for (var use = 0; use < owners.Length; use++)
                owners[use] = Math.Min(owners[use], variable.Indices[use]);

        densities = [new(Store.LogDensities, owners, outputs[0]), new(Store.LogScales, owners, outputs[1])];
        definitions =
        [
            .. defines.Select(
                (_, slot) =>
                    new Port(Store.Values, Across(each => pattern.Positions[each.Defines[slot]]), outputs[Terms + slot])
            ),
        ];
        multipliers = [.. definitions.Select(defined => Column(Store.Multipliers, defined.Indices))];
        var ofBlocks =
            ScalarOperation
            * form.Nodes.Sum(node =>
                node.Operation == Operation.Custom && shared.Functions[node.Tag].Target is BlockResult(var block, _)
                    ? block.Cost / block.ResultCount
                    : 0
            );
        Cost = form.Nodes.Length + ofBlocks + 2 * reads.Length;

        // A block's second derivatives are differences of its Jacobian.
        CostOfExpansion = (Cost + ScalarOperation + 4 * ofBlocks) * 2 * (3 + reads.Length);
    }

    public int Count => Levels.Length;

    public int[] Levels { get; }

    public bool HasDefinitions => definitions.Length > 0;

    /// <summary>The work of one potential's value, in the units of <see cref="PassCost"/>.</summary>
    public double Cost { get; }

    /// <summary>That of its gradient and Hessian.</summary>
    public double CostOfExpansion { get; }

    /// <summary>The nodes of the parameter graph that depend on a parameter, among its inputs.</summary>
    public IEnumerable<int> Inputs => parameters.SelectMany(port => port.Indices);

    private Real[] Gradient => field ??= Derivatives(densities[0].Value, variables);

    private Real Lagrangian =>
        Sparse.Add(densities[0].Value, Dot(multipliers, definitions.Select(defined => defined.Value)));

    private Real[] LagrangianGradient => field ??= HasDefinitions ? Derivatives(Lagrangian, variables) : Gradient;

    private Port[] Jacobian =>
        field ??= [.. definitions.SelectMany(defined => Row(Store.Slopes, defined, defined.Value, variables))];

    private Port[] Hessian =>
        field ??= [
            .. variables.SelectMany(
                (variable, row) => Row(Store.Precision, variable, -LagrangianGradient[row], variables[..(row + 1)])
            ),
        ];

    /// <summary>A pass, with a kernel that is the calling thread's own.</summary>
    public (PotentialProgram Program, Kernel Kernel) Compile(PotentialPass pass)
    {
        lock (writing)
        {
            if (!programs.TryGetValue(pass, out var program))
            {
                Port[] outputs = [.. Write(pass).Where(output => !output.Value.Is(0))];
                program = programs[pass] = new PotentialProgram([.. scalars], [.. columns], outputs);
            }

            return (
                program,
                new Kernel(
                    graph,
                    program.Outputs.Select(output => output.Value),
                    program.Scalars.Length,
                    program.Columns.Length
                )
            );
        }
    }

    private static Real Dot(IEnumerable<Port> weights, IEnumerable<Real> values) =>
        Sparse.Sum(weights.Zip(values, (weight, value) => Sparse.Multiply(weight.Value, value)));

    private IEnumerable<Port> Write(PotentialPass pass) =>
        pass switch
        {
            PotentialPass.Definitions => definitions,
            PotentialPass.Densities => densities,
            PotentialPass.FirstOrder => [.. densities, .. Into(Store.Gradient, variables, Gradient), .. Jacobian],
            PotentialPass.SecondOrder => [.. Write(PotentialPass.FirstOrder), .. Hessian],
            PotentialPass.Determinant => Determinant(),
            _ => Sensitivity(),
        };

    private IEnumerable<Port> Determinant()
    {
        // An entry off the diagonal stands for two.
        Real Weighted(Port entry) =>
            (pattern.Starts[pattern.Rows[entry.Indices[0]]] == entry.Indices[0] ? 0.5 : 1)
            * Column(Store.Covariance, entry.Indices).Value
            * entry.Value;

        var throughSlopes = Dot(
            Jacobian.Select(entry => Column(Store.SlopeAdjoints, entry.Indices)),
            Jacobian.Select(entry => entry.Value)
        );
        var sum = Sparse.Subtract(densities[1].Value, Sparse.Add(Sparse.Sum(Hessian.Select(Weighted)), throughSlopes));
        var adjoints = Derivatives(sum, [.. variables, .. multipliers, .. parameters]);
        return
        [
            .. Into(Store.Gradient, variables, adjoints),
            .. Into(Store.MultiplierDirection, multipliers, adjoints[variables.Length..]),
            .. Into(Store.InputAdjoints, parameters, adjoints[^parameters.Count..]),
        ];
    }

    private IEnumerable<Port> Sensitivity()
    {
        var alongValues = Dot(
            variables.Select(variable => Column(Store.Direction, variable.Indices)),
            LagrangianGradient
        );
        var alongMultipliers = Dot(
            definitions.Select(defined => Column(Store.MultiplierDirection, defined.Indices)),
            definitions.Select(defined => defined.Value)
        );
        var sum = Sparse.Sum([Lagrangian, alongValues, alongMultipliers]);
        return Into(Store.InputAdjoints, parameters, Derivatives(sum, [.. parameters]));
    }

    private static IEnumerable<Port> Into(Store store, IEnumerable<Port> places, Real[] values) =>
        places.Zip(values, (place, value) => new Port(store, place.Indices, value));

    /// <summary>The derivatives of a value that are not zero, as entries in the row of one variable.</summary>
    private IEnumerable<Port> Row(Store store, Port row, Real value, Port[] along) =>
        along
            .Zip(Derivatives(value, along))
            .Where(pair => !pair.Second.Is(0))
            .Select(pair => new Port(store, [.. row.Indices.Zip(pair.First.Indices, pattern.EntryOf)], pair.Second));

    private Real[] Derivatives(Real value, Port[] along) =>
        Differentiator.Reverse(graph, [(value, 1)], Array.ConvertAll(along, port => port.Value.Node));

    private Port Column(Store store, int[] indices)
    {
        columns.Add(new Port(store, indices, graph.Leaf(Operation.Column, columns.Count)));
        return columns[^1];
    }

    private Real Input(int[] nodes, ParameterGraph shared)
    {
        var isShared = !nodes.AsSpan().ContainsAnyExcept(nodes[0]);
        var isData = Array.TrueForAll(nodes, node => shared[node].Operation == Operation.Constant);
        if (isShared && isData)
            return shared.At(nodes[0]);

        if (isShared)
            scalars.Add(nodes[0]);

        var value = isShared ? graph.Leaf(Operation.Scalar, scalars.Count - 1) : Column(Store.Inputs, nodes).Value;
        if (!isData)
            parameters.Add(new Port(Store.Inputs, nodes, value));

        return value;
    }

    private Real[] Play(PotentialForm form, Real[] inputs, ParameterGraph shared)
    {
        var values = new Real[form.Nodes.Length];
        Real ValueOf(int operand) =>
            operand >= 0 ? values[operand]
            : Pattern.IsImport(operand) ? variables[Pattern.IndexOf(operand)].Value
            : inputs[Pattern.IndexOf(operand)];

        foreach (var (index, node) in form.Nodes.Index())
            values[index] = ScalarGraph.Apply(shared, node, operand => ValueOf(node[operand]));

        return Array.ConvertAll(form.Outputs, ValueOf);
    }
}
