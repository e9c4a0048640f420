using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.States;

/// <summary>One term of a joint density, with the deterministic variables that are computed on the way to it.</summary>
/// <param name="Form">Its operations.</param>
/// <param name="Reads">The variables that it depends on.</param>
/// <param name="Defines">The deterministic ones that it gives values to.</param>
/// <param name="Inputs">The nodes of the parameter graph that it uses.</param>
/// <param name="Level">The longest run of definitions that must come before it.</param>
internal sealed record Potential(PotentialForm Form, int[] Reads, int[] Defines, int[] Inputs, int Level);

/// <summary>
/// The operations that many potentials have in common. Operands are numbered as a <see cref="Pattern"/>'s, with
/// variables for its imports. The outputs are the log-density, the log-scale and then the defined values.
/// </summary>
internal sealed class PotentialForm(Node[] nodes, int[] outputs)
{
    public Node[] Nodes => nodes;

    public int[] Outputs => outputs;
}

/// <summary>
/// Cuts an unrolled model into small potentials. A value that later terms use is copied into them if its formula is
/// short. Otherwise it becomes a deterministic variable, so that a state with no noise of its own stays sparse.
/// </summary>
internal sealed class PotentialCutter
{
    private const int LongestCopy = 48;

    private readonly UnrolledModel model;
    private readonly Dictionary<int[], PotentialForm>.AlternateLookup<ReadOnlySpan<int>> forms =
        SequenceComparer.Lookup<PotentialForm>();
    private readonly int[] variableOf;
    private readonly int[] stamps;
    private readonly int[] places;
    private readonly List<int> levels = [];
    private readonly List<int> found = [];
    private readonly List<int> reads = [];
    private readonly List<int> inputs = [];
    private readonly List<int> key = [];
    private int stamp;

    /// <param name="model">The model.</param>
    /// <param name="definesReports">Whether each value of a path that depends on the draws is to be a variable.</param>
    public PotentialCutter(UnrolledModel model, bool definesReports)
    {
        this.model = model;
        var count = model.Nodes.Length;
        (variableOf, stamps, places) = (new int[count], new int[count], new int[count]);
        Array.Fill(variableOf, -1);

        var reported = definesReports ? model.Reports.Where(model.IsLatent).ToHashSet() : [];
        var isHandedOn = HandedOn(reported);
        var first = 0;
        foreach (var term in model.Terms)
        {
            List<int> defined = [];
            for (var node = first; node < term.End; node++)
                if (model.Nodes[node].Operation == Operation.Column)
                    AddVariable(node);
                else if (isHandedOn[node] && model.IsLatent(node) && (reported.Contains(node) || !IsShort(node)))
                    defined.Add(node);

            Potentials.Add(Write(term, defined));
            first = term.End;
        }
    }

    public List<Potential> Potentials { get; } = [];

    /// <summary>The node of each variable, in the order in which the model makes them.</summary>
    public List<int> Variables { get; } = [];

    /// <summary>−1 for an operand that is no variable.</summary>
    public int VariableOf(int operand) => operand >= 0 ? variableOf[operand] : -1;

    private void AddVariable(int node, int level = 0)
    {
        variableOf[node] = Variables.Count;
        Variables.Add(node);
        levels.Add(level);
    }

    /// <summary>The nodes that a later term needs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool[] HandedOn(HashSet<int> reported)
    {
        var nodes = model.Nodes;
        var (isNeeded, isHandedOn) = (new bool[nodes.Length], new bool[nodes.Length]);
        foreach (var node in reported)
            isNeeded[node] = isHandedOn[node] = true;

        for (var index = model.Terms.Count - 1; index >= 0; index--)
        {
            var (term, first) = (model.Terms[index], index == 0 ? 0 : model.Terms[index - 1].End);
            void Need(int operand)
            {
                if (operand < 0)
                    return;

                isNeeded[operand] = true;
                isHandedOn[operand] |= operand < first;
            }

            Need(term.LogDensity);
            Need(term.LogScale);
            for (var node = term.End - 1; node >= first; node--)
            for (var operand = 0; isNeeded[node] && operand < nodes[node].Operation.Arity(); operand++)
                Need(nodes[node][operand]);
        }

        return isHandedOn;
    }

    /// <summary>Once a recursion has a deterministic variable each step has one, so that all steps are alike.</summary>
    private bool IsShort(int node) =>
        Collect([node], LongestCopy)
        && reads.TrueForAll(variable => levels[variable] == 0)
        && found.TrueForAll(each => model.BlockAt(each) is null);

    /// <summary>Finds the nodes and the variables that some operands need. False if the nodes are too many.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Collect(ReadOnlySpan<int> operands, int most)
    {
        stamp++;
        found.Clear();
        reads.Clear();
        foreach (var operand in operands)
            Visit(operand);

        for (var next = 0; next < found.Count && found.Count <= most; next++)
        {
            var node = model.Nodes[found[next]];
            for (var operand = 0; operand < node.Operation.Arity(); operand++)
                Visit(node[operand]);
        }

        return found.Count <= most;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Visit(int operand)
    {
        if (operand < 0 || stamps[operand] == stamp)
            return;

        stamps[operand] = stamp;
        if (variableOf[operand] < 0)
        {
            found.Add(operand);
            return;
        }

        places[operand] = Pattern.Import(reads.Count);
        reads.Add(variableOf[operand]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Potential Write(DensityTerm term, List<int> defined)
    {
        int[] outputs = [term.LogDensity, term.LogScale, .. defined];
        Collect(outputs, int.MaxValue);
        found.Sort();
        inputs.Clear();
        key.Clear();
        foreach (var index in found)
        {
            var node = model.Nodes[index];
            var arity = node.Operation.Arity();
            places[index] = key.Count / 4;
            key.Add((int)node.Operation);
            key.Add(Local(node.First));
            key.Add(arity > 1 ? Local(node.Second) : 0);
            key.Add(arity > 2 ? Local(node.Third) : node.Tag);
        }

        foreach (var output in outputs)
            key.Add(Local(output));

        key.Add(found.Count);
        var span = System.Runtime.InteropServices.CollectionsMarshal.AsSpan(key);
        if (!forms.TryGetValue(span, out var form))
            form = forms[span] = FormOfKey();

        var level = 0;
        foreach (var variable in reads)
            level = Math.Max(level, levels[variable]);

        foreach (var node in defined)
            AddVariable(node, level + 1);

        return new Potential(form, [.. reads], [.. defined.Select(VariableOf)], [.. inputs], level);
    }

    /// <summary>Each use of an input is one of its own, so that the data cannot change the form.</summary>
    private int Local(int operand)
    {
        if (operand >= 0)
            return places[operand];

        inputs.Add(~operand);
        return Pattern.Input(inputs.Count - 1);
    }

    private PotentialForm FormOfKey() =>
        new(
            [
                .. key[..(4 * found.Count)]
                    .Chunk(4)
                    .Select(node => new Node((Operation)node[0], node[1], node[2], node[3])),
            ],
            [.. key[(4 * found.Count)..^1]]
        );
}
