using System.Diagnostics;
using System.Reflection;
using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>An effect, with a hash of the expressions that give its value and its density.</summary>
internal readonly record struct Formula(string Name, bool IsReported, ulong Hash);

/// <summary>
/// Reads the effects of a model's parts as expressions in the parameters and the draws, which are known by name. Two
/// with the same hash agree at all values of those.
/// </summary>
internal sealed class Formulas(PreparedModel whole)
{
    private readonly OrderedDictionary<(MethodInfo, double), List<Func<double, double>>> functions = [];
    private readonly Dictionary<Func<double, double>, int> blockResults = [];
    private readonly Dictionary<(string Name, int Visit), int> draws = [];

    /// <summary>Null if the model reads a value, or has a branch that cannot be merged: it then has no one formula.</summary>
    public List<Formula>? Of(IEnumerable<Checkpoint> model)
    {
        var (recording, _) = Recorder.Run(Folding.Never, whole.Data, recorder =>
        {
            using var reader = new ModelReader(WithParametersDrawn(model), whole.Limits);
            return recorder.Record(reader, _ => throw new UnreachableException());
        });
        return recording is null ? null : Read(recording);
    }

    /// <summary>A recording holds the densities of draws, and both sides of a branch on one. Of parameters it does not.</summary>
    private static IEnumerable<Checkpoint> WithParametersDrawn(IEnumerable<Checkpoint> model)
    {
        foreach (var checkpoint in model.Flatten())
            if (checkpoint is not Checkpoint.Parameter parameter)
                yield return checkpoint;
            else if (parameter.Prior.IsAssignment)
                parameter.Slot.Fill(parameter.Prior.Center);
            else
                yield return new Checkpoint.Sample(parameter.Site, parameter.Prior, parameter.Slot);
    }

    private static ulong Combine(ulong hash, ulong part) => new RandomStream(hash).Child((long)part).Key;

    private static ulong Leaf(Operation kind, long content) => Combine((ulong)kind, (ulong)content);

    private List<Formula> Read(RecordedModel recording)
    {
        List<Formula> formulas = [];
        Dictionary<string, int> visits = [];
        var functionHashes = recording.Shared.Functions.ConvertAll(HashOf);
        ulong[] state = [];
        for (var stretch = 0; stretch < recording.Length; stretch++)
        {
            whole.Limits.Cancellation.ThrowIfCancellationRequested();
            var shape = recording.ShapeOf(stretch);
            var pattern = shape.Pattern;
            var use = recording[stretch].Use;
            var nodes = new ulong[pattern.Nodes.Length];
            ulong HashAt(int operand) =>
                operand >= 0 ? nodes[operand]
                : !Pattern.IsImport(operand)
                    ? Leaf(
                        Operation.Constant,
                        BitConverter.DoubleToInt64Bits(pattern.NumberAt(operand, use, recording.Shared))
                    )
                : shape.Imports[Pattern.IndexOf(operand)] is >= 0 and var place ? state[place]
                : 0;

            foreach (var (index, node) in pattern.Nodes.Index())
            {
                var hash = node.Operation switch
                {
                    Operation.Marker => NextDraw(pattern.Effects[node.Tag].Site.Name, visits),
                    Operation.Custom => functionHashes[node.Tag],
                    _ => Leaf(node.Operation, 0),
                };
                for (var operand = 0; node.Operation != Operation.Marker && operand < node.Operation.Arity(); operand++)
                    hash = Combine(hash, HashAt(node[operand]));
                nodes[index] = hash;
            }

            foreach (var effect in pattern.Effects)
            {
                var hash = effect.Operands.Select(HashAt).Aggregate((ulong)effect.Kind, Combine);
                formulas.Add(new Formula(effect.Site.Name, effect.IsReported, hash));
            }

            state = Array.ConvertAll(shape.Outputs, output => output >= 0 ? nodes[output] : state[~output]);
        }

        return formulas;
    }

    private ulong NextDraw(string name, Dictionary<string, int> visits)
    {
        var visit = visits[name] = visits.GetValueOrDefault(name) + 1;
        draws.TryAdd((name, visit), draws.Count);
        return Leaf(Operation.Marker, draws[(name, visit)]);
    }

    /// <summary>
    /// Each run makes its functions anew, so they are compared by code and contents. One value narrows the search.
    /// </summary>
    private ulong HashOf(Func<double, double> function)
    {
        if (function.Target is BlockResult)
        {
            blockResults.TryAdd(function, blockResults.Count);
            return Leaf(Operation.Argument, blockResults[function]);
        }

        bool IsSame(Func<double, double> other) =>
            function.Target is ArrayFunction table
                ? table.Equals(other.Target)
                : Merger.TryMerge(true, function, other, whole.Data.Items, out _);

        var key = (function.Method, function(1));
        if (!functions.TryGetValue(key, out var alike))
            functions[key] = alike = [];
        var place = alike.FindIndex(IsSame);
        if (place < 0)
        {
            place = alike.Count;
            alike.Add(function);
        }

        return Combine(Leaf(Operation.Custom, functions.IndexOf(key)), (ulong)place);
    }
}
