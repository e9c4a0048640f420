using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>
/// The sets of draws and readings that never touch each other. A place in a shape is one of its nodes, or after those
/// a value that it is handed.
/// </summary>
internal sealed class Groups
{
    /// <summary>With fewer read side by side, one filter serves them all.</summary>
    public const int Many = 4;

    private readonly RecordedModel recording;
    private readonly (int[] OfPlace, int Count)[] parts;
    private readonly int[] firstParts;
    private readonly DisjointSets sets;

    public Groups(RecordedModel recording)
    {
        this.recording = recording;
        parts = [.. recording.Shapes.Select(PartsOf)];
        firstParts = new int[recording.Length + 1];
        for (var stretch = 0; stretch < recording.Length; stretch++)
            firstParts[stretch + 1] = firstParts[stretch] + parts[recording.ShapeOf(stretch).Number].Count;

        sets = new DisjointSets(firstParts[^1]);
        for (var stretch = 0; stretch + 1 < recording.Length; stretch++)
        {
            var (shape, next) = (recording.ShapeOf(stretch), recording.ShapeOf(stretch + 1));
            for (var state = 0; state < shape.Outputs.Length; state++)
                sets.Join(
                    PartAt(stretch, PlaceOfOutput(shape, shape.Outputs[state])),
                    PartAt(stretch + 1, PlaceOfOutput(next, ~state))
                );
        }
    }

    /// <summary>Whether many groups of draws are read side by side, so that one filter's weights would be their product.</summary>
    public static bool AreMany(RecordedModel recording)
    {
        static IEnumerable<int> Read(Shape shape) =>
            shape
                .Pattern.Effects.Where(effect => effect.IsWeighted)
                .Select(effect => PlaceOf(shape, effect.LogDensity))
                .Where(place => place >= 0);
        bool[] isWide = [.. recording.Shapes.Select(shape => shape.StateCount >= Many && Read(shape).Count() >= Many)];
        if (!recording.HasDraws || recording.Completion is not null || !isWide.Contains(true))
            return false;

        var groups = new Groups(recording);
        bool HasMany(int stretch) =>
            isWide[recording.ShapeOf(stretch).Number]
            && Read(recording.ShapeOf(stretch)).Select(place => groups.At(stretch, place)).Distinct().Count() >= Many;
        return Enumerable.Range(0, recording.Length).Any(HasMany);
    }

    /// <summary>That of an operand, or −1 if it depends on no draw.</summary>
    public static int PlaceOf(Shape shape, int operand) =>
        operand >= 0 ? operand
        : Pattern.IsImport(operand) && shape.Imports[Pattern.IndexOf(operand)] is >= 0 and var state
            ? shape.Pattern.Nodes.Length + state
        : -1;

    public static int PlaceOfOutput(Shape shape, int output) =>
        output >= 0 ? output : shape.Pattern.Nodes.Length + ~output;

    /// <summary>The group of a place in a stretch, or −1 if there is no place.</summary>
    public int At(int stretch, int place) => place < 0 ? -1 : sets.Root(PartAt(stretch, place));

    private int PartAt(int stretch, int place) =>
        firstParts[stretch] + parts[recording.ShapeOf(stretch).Number].OfPlace[place];

    /// <summary>A product with a constant zero links nothing, as where a coupling has been fixed at 0.</summary>
    private (int[], int) PartsOf(Shape shape)
    {
        var nodes = shape.Pattern.Nodes;
        var own = new DisjointSets(nodes.Length + shape.StateCount);
        var isZero = new bool[nodes.Length];
        bool IsZero(int operand) =>
            operand >= 0 ? isZero[operand] : shape.Pattern.ConstantAt(operand, recording.Shared) == 0;
        foreach (var (index, node) in nodes.Index())
        {
            isZero[index] = node.Operation switch
            {
                Operation.Multiply or Operation.Times => IsZero(node.First) || IsZero(node.Second),
                Operation.Add or Operation.Subtract => IsZero(node.First) && IsZero(node.Second),
                Operation.Divide => IsZero(node.First),
                _ => false,
            };
        }

        int[] shown =
        [
            .. shape
                .Pattern.Effects.SelectMany(effect => effect.Operands.Take(2))
                .Select(operand => PlaceOf(shape, operand))
                .Concat(shape.Outputs.Select(output => PlaceOfOutput(shape, output)))
                .Concat(Enumerable.Range(nodes.Length, shape.StateCount))
                .Where(place => place >= 0),
        ];
        var isNeeded = new bool[nodes.Length + shape.StateCount];
        Array.ForEach(shown, place => isNeeded[place] = true);
        for (var index = nodes.Length - 1; index >= 0; index--)
        for (var operand = 0; isNeeded[index] && !isZero[index] && operand < nodes[index].Operation.Arity(); operand++)
            if (PlaceOf(shape, nodes[index][operand]) is >= 0 and var place && !IsZero(nodes[index][operand]))
            {
                isNeeded[place] = true;
                own.Join(index, place);
            }

        // Only the parts that outlast the stretch, or that it shows, need numbers of their own.
        Dictionary<int, int> numbers = [];
        foreach (var place in shown)
            numbers.TryAdd(own.Root(place), numbers.Count);

        return (
            [
                .. Enumerable
                    .Range(0, nodes.Length + shape.StateCount)
                    .Select(place => numbers.GetValueOrDefault(own.Root(place), -1)),
            ],
            numbers.Count
        );
    }
}
