using System.Runtime.InteropServices;
using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>A pattern together with its state: what it is handed, and what it hands on.</summary>
/// <param name="Number">Its place among the recording's shapes.</param>
/// <param name="Pattern">Its operations.</param>
/// <param name="StateCount">How many values it is handed.</param>
/// <param name="Imports">The place in that state of each import, or −1 for one that nothing needs.</param>
/// <param name="Outputs">
/// The state it hands on: its own nodes, or the complement of a place that it passes through.
/// </param>
internal sealed record Shape(int Number, Pattern Pattern, int StateCount, int[] Imports, int[] Outputs);

/// <summary>
/// Finds, from the end backward, which values the future still needs. Those are the state, and all that resampling
/// moves.
/// </summary>
internal sealed record Wiring(List<Shape> Shapes, int[] ShapeNumbers)
{
    /// <summary>The nodes from before the first stretch that are its state.</summary>
    public int[] Inherited { get; private init; } = [];

    /// <param name="stretches">The recording's.</param>
    /// <param name="imports">Theirs, one stretch after another.</param>
    /// <param name="inherited">How many nodes come before the first stretch.</param>
    /// <param name="handedOn">The nodes that are wanted after the last, in order.</param>
    public static Wiring Connect(List<Stretch> stretches, List<int> imports, int inherited, IEnumerable<int> handedOn)
    {
        var wiring = new Wiring([], new int[stretches.Count]);
        var known = SequenceComparer.Lookup<int>();
        var patternNumbers = new Dictionary<Pattern, int>();
        List<int> after = [.. handedOn];
        List<int> before = [];
        List<int> key = [];
        List<int> wanted = [];
        List<int> markedFor = [];
        bool[] needed = [];
        int firstNode = inherited + stretches.Sum(stretch => stretch.Pattern.Nodes.Length);
        int firstImport = imports.Count;
        for (var index = stretches.Count - 1; index >= 0; index--)
        {
            var pattern = stretches[index].Pattern;
            firstNode -= pattern.Nodes.Length;
            firstImport -= pattern.ImportCount;
            before.Clear();
            wanted.Clear();
            foreach (var node in after)
                if (node >= firstNode)
                    wanted.Add(node - firstNode);
                else
                    before.Add(node);

            // Most stretches are like the one after, and need the same nodes.
            if (
                index == stretches.Count - 1
                || pattern != stretches[index + 1].Pattern
                || !CollectionsMarshal.AsSpan(wanted).SequenceEqual(CollectionsMarshal.AsSpan(markedFor))
            )
            {
                if (needed.Length < pattern.Nodes.Length + pattern.ImportCount)
                    needed = new bool[pattern.Nodes.Length + pattern.ImportCount];
                MarkNeeded(pattern, wanted, needed);
                (wanted, markedFor) = (markedFor, wanted);
            }

            var own = CollectionsMarshal.AsSpan(imports).Slice(firstImport, pattern.ImportCount);
            for (var import = 0; import < own.Length; import++)
                if (needed[pattern.Nodes.Length + import] && before.BinarySearch(own[import]) is < 0 and var place)
                    before.Insert(~place, own[import]);

            key.Clear();
            patternNumbers.TryAdd(pattern, patternNumbers.Count);
            key.AddRange([patternNumbers[pattern], before.Count]);
            for (var import = 0; import < own.Length; import++)
                key.Add(needed[pattern.Nodes.Length + import] ? before.BinarySearch(own[import]) : -1);
            foreach (var node in after)
                key.Add(node >= firstNode ? node - firstNode : ~before.BinarySearch(node));
            if (!known.TryGetValue(CollectionsMarshal.AsSpan(key), out var number))
            {
                known[CollectionsMarshal.AsSpan(key)] = number = wiring.Shapes.Count;
                wiring.Shapes.Add(
                    new Shape(
                        number,
                        pattern,
                        before.Count,
                        [.. key[2..(2 + own.Length)]],
                        [.. key[(2 + own.Length)..]]
                    )
                );
            }

            wiring.ShapeNumbers[index] = number;
            (after, before) = (before, after);
        }

        return wiring with
        {
            Inherited = [.. after],
        };
    }

    /// <summary>Flags nodes, and after them imports, that an effect or a later stretch needs.</summary>
    private static void MarkNeeded(Pattern pattern, List<int> wanted, bool[] needed)
    {
        Array.Clear(needed, 0, pattern.Nodes.Length + pattern.ImportCount);
        foreach (var node in wanted)
            needed[node] = true;
        foreach (var effect in pattern.Effects)
        foreach (var operand in effect.Operands)
            Mark(operand);
        for (var node = pattern.Nodes.Length - 1; node >= 0; node--)
        for (var operand = 0; needed[node] && operand < pattern.Nodes[node].Operation.Arity(); operand++)
            Mark(pattern.Nodes[node][operand]);

        void Mark(int operand)
        {
            if (operand >= 0)
                needed[operand] = true;
            else if (Pattern.IsImport(operand))
                needed[pattern.Nodes.Length + Pattern.IndexOf(operand)] = true;
        }
    }
}
