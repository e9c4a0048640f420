using Probabilistic.Engine;
using Probabilistic.Modelling;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.States;

/// <summary>
/// How far one sd of each source moves each row of a cycle. A source is a value that it is handed, or one of its random
/// numbers, and goes by its node. Slopes are secants over an sd, so that counts and thresholds have them too.
/// </summary>
internal sealed class Loadings
{
    // A value that depends on more sources keeps the strongest.
    private const int MostSources = 64;

    private readonly Graph graph;
    private readonly double[] values;
    private readonly double[] sds;
    private readonly Range[] ranges;
    private readonly List<(int Source, double Size)> entries = [];
    private readonly Dictionary<int, double[][]> blockSlopes = [];

    // The node under way: its loading on each source, and those that it has one on.
    private readonly double[] sums;
    private readonly List<int> touched = [];

    /// <param name="cycle">The cycle.</param>
    /// <param name="use">Which use of its pattern.</param>
    /// <param name="state">Gives one member's value of each state, and the sd of all members.</param>
    public Loadings(Cycle cycle, int use, Func<int, (double Value, double Sd)> state)
    {
        graph = cycle.Graph;
        (values, sds, sums, ranges) = (
            new double[graph.Count],
            new double[graph.Count],
            new double[graph.Count],
            new Range[graph.Count]
        );
        foreach (var index in cycle.Needed)
        {
            var node = graph[index];
            if (node.Operation == Operation.Constant)
                values[index] = node.Constant;
            else if (node.Operation == Operation.Scalar)
                values[index] = cycle.Builder.Shared.ValueOf(cycle.Builder.SourceOf(node.Tag)![use]);
            else if (node.Operation == Operation.Column)
                TakeState(index, state(node.Tag));
            else if (node.Operation != Operation.Argument)
                Compute(index);
        }
    }

    public ReadOnlySpan<(int Source, double Size)> Of(int node) =>
        System.Runtime.InteropServices.CollectionsMarshal.AsSpan(entries)[ranges[node]];

    private static double Secant(double ahead, double behind, double sd)
    {
        (ahead, behind) = (double.IsFinite(ahead) ? ahead : 0, double.IsFinite(behind) ? behind : 0);
        return (Math.Abs(ahead) > Math.Abs(behind) ? ahead : behind) / sd;
    }

    /// <summary>A state on which all members agree, such as a count of zero, may not stay so.</summary>
    private void TakeState(int index, (double Value, double Sd) state)
    {
        values[index] = state.Value;
        Add(
            index,
            state.Sd > 0 ? state.Sd
                : double.IsInteger(state.Value) ? 1
                : 0.01 * Math.Abs(state.Value)
        );
        Close(index);
    }

    [MethodImpl(AggressiveOptimization)]
    private void Compute(int index)
    {
        var node = graph[index];
        var value = values[index] = Mean(node);
        if (graph.BlockAt(index) is var (block, result))
        {
            var arguments = graph.OperandsOf(index);
            if (!blockSlopes.TryGetValue(node.First, out var slopes))
                slopes = blockSlopes[node.First] = SlopesOf(block, arguments);

            for (var argument = 0; argument < arguments.Length; argument++)
                Inherit(arguments[argument], slopes[argument][result]);
        }

        // A list of arguments has no sd of its own.
        for (var place = 0; place < node.Operation.Arity(); place++)
        {
            var (operand, centre, sd) = (node[place], values[node[place]], sds[node[place]]);
            if (sd == 0)
                continue;

            values[operand] = centre + sd;
            var ahead = Mean(node) - value;
            values[operand] = centre - sd;
            var behind = value - Mean(node);
            values[operand] = centre;
            Inherit(operand, Secant(ahead, behind, sd));
        }

        if (node.Operation.IsNoise())
            Add(index, OwnSd(node));

        Close(index);
    }

    private double[][] SlopesOf(Block block, int[] arguments)
    {
        double[] centre = Array.ConvertAll(arguments, argument => values[argument]);
        double[] results = [.. block.At(centre)];
        double[] Slopes(int argument, int place)
        {
            double[] moved = [.. centre];
            moved[place] += sds[argument];
            double[] ahead = sds[argument] == 0 ? results : [.. block.At(moved)];
            return
            [
                .. ahead.Zip(results, (after, before) =>
                    after == before ? 0 : Secant(after - before, 0, sds[argument])
                ),
            ];
        }

        return [.. arguments.Select(Slopes)];
    }

    private double Mean(in Node node) =>
        node.Operation switch
        {
            Operation.NormalNoise => 0,
            Operation.UniformNoise => 0.5,
            Operation.GammaNoise => Math.Log(values[node.First]),
            Operation.PoissonNoise => values[node.First],
            Operation.BinomialNoise => values[node.First] * values[node.Second],
            _ => graph.Compute(node, values),
        };

    private double OwnSd(in Node node) =>
        Math.Sqrt(
            node.Operation switch
            {
                Operation.NormalNoise => 1,
                Operation.UniformNoise => 1 / 12.0,
                Operation.GammaNoise => Math.Min(1 / values[node.First], 1),
                Operation.PoissonNoise => values[node.First],
                _ => Mean(node) * (1 - values[node.Second]),
            }
        );

    [MethodImpl(AggressiveInlining)]
    private void Inherit(int operand, double slope)
    {
        foreach (var (source, size) in slope == 0 ? [] : Of(operand))
            Add(source, slope * size);
    }

    [MethodImpl(AggressiveInlining)]
    private void Add(int source, double size)
    {
        if (sums[source] == 0)
            touched.Add(source);

        sums[source] += size;
    }

    [MethodImpl(AggressiveOptimization)]
    private void Close(int index)
    {
        if (touched.Count > MostSources)
            touched.Sort((one, other) => Math.Abs(sums[other]).CompareTo(Math.Abs(sums[one])));

        var (first, square) = (entries.Count, 0.0);
        foreach (var source in touched)
        {
            if (sums[source] != 0 && double.IsFinite(sums[source]) && entries.Count - first < MostSources)
            {
                entries.Add((source, sums[source]));
                square += sums[source] * sums[source];
            }

            sums[source] = 0;
        }

        touched.Clear();
        (ranges[index], sds[index]) = (first..entries.Count, Math.Sqrt(square));
    }
}
