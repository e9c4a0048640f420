using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>
/// Forward mode in many directions at once. A scalar routine finds each operation's partial derivatives, and then a
/// sweep carries a vector of derivatives through the operations.
/// </summary>
internal sealed unsafe class TangentRoutine
{
    private static readonly Place Zeros = new(Area.Constants, 0);

    private readonly Link[] links;

    /// <param name="function">What to differentiate.</param>
    /// <param name="wanted">The values that the caller needs, which lead the results of <see cref="Values"/>.</param>
    public TangentRoutine(ScalarFunction function, IEnumerable<Real> wanted)
    {
        var graph = function.Graph;
        var active = function.Active();
        int[] order = [.. function.Nodes.Where(active.Contains)];
        var given = function.InputPlaces().Where(input => active.Contains(input.Key)).ToDictionary();
        foreach (var output in function.Outputs.Where(output => !active.Contains(output)))
            given[output] = Zeros;
        int[] ActiveOperands(int node) => Array.FindAll(graph.OperandsOf(node), active.Contains);
        var places = new PlaceAllocation(given, order, ActiveOperands, function.Outputs);

        List<Real> results = [.. wanted];
        Dictionary<int, int> resultOf = [];
        Term TermOf(Place source, Real partial)
        {
            if (resultOf.TryAdd(graph.Id(partial), results.Count))
                results.Add(partial);
            return new Term(source, resultOf[graph.Id(partial)]);
        }

        List<Link> sweep = [];
        var nothing = TermOf(Zeros, 0);
        foreach (var node in order)
        {
            List<Term> terms = [];
            foreach (var (index, operand) in graph.OperandsOf(node).Index())
                if (active.Contains(operand))
                    terms.Add(TermOf(places[operand], Differentiator.Through(graph, node, index, 1)));
            terms.RemoveAll(term => term.Partial == nothing.Partial);
            terms.AddRange(nothing, nothing);
            sweep.Add(new Link(places[node], terms[0], terms[1]));
            if (terms.Count > 4)
                sweep.Add(new Link(places[node], TermOf(places[node], 1), terms[2]));
        }

        links = [.. sweep, .. places.Copies.Select(copy => new Link(copy.To, TermOf(copy.From, 1), nothing))];
        Values = new ScalarRoutine(new ScalarFunction(graph, function.Inputs, results));
        ScratchCount = places.ScratchCount;
        ResultCount = function.Outputs.Length;
    }

    public ScalarRoutine Values { get; }

    public int ScratchCount { get; }

    public int ResultCount { get; }

    /// <param name="values">The results of <see cref="Values"/>.</param>
    /// <param name="tangents">The areas of derivatives. That of the constants holds one entry, of zeros.</param>
    /// <param name="width">The numbers in an entry, padded to whole vectors.</param>
    public void Run(double* values, double** tangents, int width)
    {
        var sweep = new Sweep(links, values, tangents, (nuint)width);
        Lanes.Run(ref sweep);
    }

    private readonly record struct Term(Place Source, int Partial);

    private readonly record struct Link(Place Target, Term First, Term Second);

    private readonly struct Sweep(Link[] links, double* values, double** tangents, nuint width) : ILaneWork
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<T>()
            where T : struct, ILanes<T>
        {
            var zeros = Zeros.In(tangents);
            foreach (ref readonly var link in links.AsSpan())
            {
                // Zero wins over NaN and infinity, whichever factor it is: a branch that is not chosen may hold either.
                var firstPartial = values[link.First.Partial];
                var secondPartial = values[link.Second.Partial];
                var first = firstPartial == 0 ? zeros : link.First.Source.In(tangents, width);
                var second = secondPartial == 0 ? zeros : link.Second.Source.In(tangents, width);
                var target = link.Target.In(tangents, width);
                if (double.IsFinite(firstPartial + secondPartial))
                    for (nuint lane = 0; lane < width; lane += (nuint)T.Count)
                        (T.Load(first + lane) * firstPartial + T.Load(second + lane) * secondPartial).Store(
                            target + lane
                        );
                else
                    for (nuint lane = 0; lane < width; lane++)
                        target[lane] =
                            (first[lane] == 0 ? 0 : first[lane] * firstPartial)
                            + (second[lane] == 0 ? 0 : second[lane] * secondPartial);
            }
        }
    }
}
