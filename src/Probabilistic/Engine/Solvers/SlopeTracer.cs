using System.Runtime.InteropServices;
using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// Records a slope as a function of the time, the state and some arguments: whatever else it uses, be that a parameter,
/// a draw or a plain number. So all calls that do the same operations share one compiled solver.
/// </summary>
internal sealed class SlopeTracer : Graph
{
    private const int MostSides = 256;

    private readonly Dictionary<(Tape?, long), Real> leaves = [];
    private readonly List<(int Node, bool Answer)> decisions = [];
    private int decided;

    // Above the tapes of the run that asks, whose values become arguments.
    private SlopeTracer(int stateCount)
        : base(rank: 2)
    {
        Time = Leaf(Operation.Column, 0);
        State = [.. Enumerable.Range(1, stateCount).Select(tag => Leaf(Operation.Column, tag))];
    }

    public Real Time { get; }

    public Real[] State { get; }

    /// <summary>The value of each scalar leaf in the run that asked.</summary>
    public List<Real> Arguments { get; } = [];

    public int[] Slope { get; private set; } = [];

    /// <summary>Comparisons of the time that the slope need not use, but at which a solver must stop.</summary>
    public int[] Breakpoints { get; private set; } = [];

    /// <summary>Why the slope has no one formula, if it has none.</summary>
    public string? Obstacle { get; private set; }

    /// <summary>Equal for traces that differ only in their arguments and functions.</summary>
    public int[] Key => [Slope.Length, .. Slope, .. Breakpoints, .. MemoryMarshal.Cast<Node, int>(Nodes)];

    public static SlopeTracer Of(
        Func<Real, Real[], Real[]> slope,
        Site site,
        int stateCount,
        IReadOnlyList<Real> breakpoints
    )
    {
        var tracer = new SlopeTracer(stateCount);
        try
        {
            var entries = tracer.EverySide(() => Equations.Evaluate(slope, site, tracer.Time, tracer.State));
            tracer.Slope = Array.ConvertAll(entries, entry => tracer.Id(tracer.Own(entry)));
            tracer.Breakpoints = [.. breakpoints.Select(time => (tracer.Time < time).Indicator.Node)];
        }
        catch (Exception) when (tracer.Obstacle is not null)
        {
            // Whatever the function made of the interruption, it cannot be recorded.
        }

        return tracer;
    }

    public override Real Record(Operation operation, Real first, Real second, Real third, int tag = 0)
    {
        if (operation != Operation.Remainder)
            return base.Record(operation, Own(first), Own(second), Own(third), tag);

        // So written, it shows where it jumps.
        var ratio = first / second;
        return first - second * If(ratio < 0, Ceiling(ratio), Floor(ratio));
    }

    public override double Read(int node) => throw GiveUp("it reads the .Value of the time or the state");

    public override double Decide(int node)
    {
        if (decisions.FindIndex(0, decided, decision => decision.Node == node) is >= 0 and var asked)
            return decisions[asked].Answer ? 1 : 0;
        if (decided == MostSides)
            throw GiveUp("its branches have too many outcomes");
        if (decided == decisions.Count)
            decisions.Add((node, true));
        return decisions[decided++].Answer ? 1 : 0;
    }

    /// <summary>A plain branch is taken each way in turn, and the results are chosen between.</summary>
    private Real[] EverySide(Func<Real[]> run)
    {
        var sides = 0;
        Real[] From(int depth)
        {
            if (++sides > MostSides)
                throw GiveUp("its branches have too many outcomes");
            decided = 0;
            var result = run();
            for (var place = decisions.Count - 1; place >= depth; place--)
            {
                var node = decisions[place].Node;
                decisions.RemoveRange(place, decisions.Count - place);
                decisions.Add((node, false));
                result = [.. result.Zip(From(place + 1), (yes, no) => If(new Truth(At(node)), yes, no))];
            }

            return result;
        }

        return From(0);
    }

    /// <summary>A zero stays one, since it is often structure.</summary>
    private Real Own(Real value)
    {
        value = value.Resolved;
        if (value.Tape == this || value.Is(0))
            return value;
        var identity = (value.Tape, BitConverter.DoubleToInt64Bits(value.Plain));
        if (leaves.TryGetValue(identity, out var leaf))
            return leaf;
        Arguments.Add(value);
        return leaves[identity] = Leaf(Operation.Scalar, Arguments.Count - 1);
    }

    private OperationCanceledException GiveUp(string reason)
    {
        Obstacle ??= reason;
        return new OperationCanceledException(reason);
    }
}
